"""A line for each of the papers' tables: whether it reproduces, and why."""

import re
from collections.abc import Sequence

from experiments.paper.pages.corpus import Corpus
from experiments.paper.scoreboard import MATCH, MISSING, Score
from experiments.report.forms import forms_in_brief
from experiments.report.text import markdown, markdown_table
from experiments.store.forms import PRINTED

REPRODUCED, IN_PART = 0.9, 0.5  # the least shares of a table's values that match, times apart


def matching(scores: Sequence[Score]) -> str:
    """Such as "35 of 42"."""
    return f"{sum(score.verdict == MATCH for score in scores)} of {len(scores)}"


def outcome(values: Sequence[Score]) -> str:
    """Whether a table reproduces, by the scores of its values other than times.

    A match that one of our repeats loses might be lost on another processor, so it earns no "yes".
    """
    if any(score.verdict == MISSING for score in values):
        return "not run in full"
    if sum(score.always_matches for score in values) / len(values) >= REPRODUCED:
        return "yes"
    share = sum(score.verdict == MATCH for score in values) / len(values)
    return "in part" if share >= IN_PART else "no"


def tally(values: Sequence[Score]) -> str:
    """Such as "17 of 18 (16 always)", where our repeats lose one of the matches."""
    always = sum(score.always_matches for score in values)
    return matching(values) + (f" ({always} always)" if _lost_in_repeats(values) else "")


def judgement(corpus: Corpus, id: str) -> list[str]:
    """Sentences on whether a table reproduces as printed and as adapted, and why."""
    printed, adapted = corpus.printed_values_in(id), corpus.values_in(id)
    if any(score.verdict == MISSING for score in adapted):
        return []
    forms = {"printed": printed, "adapted": adapted}
    sentences = [_in_a_sentence(form, values) for form, values in forms.items() if values]
    return [*sentences, corpus.tables[id].file.finding]


def _in_a_sentence(form: str, values: Sequence[Score]) -> str:
    sentence = f"Reproduced as {form}: {outcome(values)}, with {matching(values)} values matching"
    if lost := _lost_in_repeats(values):
        sentence += f" (rounding can undo {lost} of those)"
    return sentence + "."


def _lost_in_repeats(values: Sequence[Score]) -> int:
    return sum(score.verdict == MATCH and not score.always_matches for score in values)


def anchor(heading: str) -> str:
    """What GitHub makes of a heading, for a link to it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def overview(corpus: Corpus) -> str:
    """The lines, as a Markdown table that links to tables.md."""
    lines = []
    for id, document in corpus.with_published.items():
        values = corpus.values_in(id)
        is_whole = all(score.verdict != MISSING for score in values)
        lines.append(
            [
                f"[{id}](tables.md#{anchor(document.heading)})",
                markdown(document.title),
                _verdict(corpus.printed_values_in(id)),
                _verdict(values),
                _adaptations(corpus, id),
                markdown(corpus.tables[id].file.finding) if is_whole else "",
            ]
        )
    header = ["table", "subject", "as printed", "as adapted", "what is adapted", "why"]
    return markdown_table(header, lines, left=len(header))


def _adaptations(corpus: Corpus, id: str) -> str:
    """Such as "ac fitted, act's Max": the forms that are not printed, and the inferred readings."""
    file, forms = corpus.tables[id].file, forms_in_brief(corpus.grids[id].records())
    adapted = [] if forms == PRINTED else [forms]
    adapted += [f"{column}'s Max" for column in file.max_of_averages]
    adapted += [f"{column}'s count" for column in file.plus_iterations]
    return ", ".join(adapted) or "–"


def _verdict(values: Sequence[Score]) -> str:
    return f"**{outcome(values)}**: {tally(values)}" if values else "–"
