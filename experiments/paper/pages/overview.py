"""A line for each of the papers' tables: whether it reproduces, and why."""

import re
from collections.abc import Sequence

from experiments.paper.pages.corpus import Corpus
from experiments.paper.scoreboard import MATCH, MISSING, Score
from experiments.report.forms import forms_in_brief
from experiments.report.text import markdown, markdown_table

REPRODUCED, IN_PART = 0.9, 0.5  # the least shares of a table's values that match, times apart


def matching(scores: Sequence[Score]) -> str:
    """Such as "35 of 42"."""
    return f"{sum(score.verdict == MATCH for score in scores)} of {len(scores)}"


def outcome(values: Sequence[Score]) -> str:
    """Whether a table reproduces, by the scores of its values other than times."""
    if not values:
        return "–"
    if any(score.verdict == MISSING for score in values):
        return "not run in full"
    share = sum(score.verdict == MATCH for score in values) / len(values)
    if share >= REPRODUCED:
        return "yes"
    return "in part" if share >= IN_PART else "no"


def anchor(heading: str) -> str:
    """What GitHub makes of a heading, for a link to it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def overview(corpus: Corpus) -> str:
    """The lines, as a Markdown table that links to tables.md."""
    lines = []
    for id, document in corpus.with_published.items():
        values = [score for score in corpus.scores_in(id) if not score.is_time]
        is_whole = all(score.verdict != MISSING for score in values)
        lines.append(
            [
                f"[{id}](tables.md#{anchor(document.heading)})",
                markdown(document.title),
                f"**{outcome(values)}**" if values else "–",
                matching(values) if values else "–",
                forms_in_brief(corpus.grids[id].records()) if values else "–",
                markdown(corpus.tables[id].file.finding) if is_whole else "",
            ]
        )
    header = ["table", "subject", "reproduced", "values that match", "forms", "why"]
    return markdown_table(header, lines, left=len(header))
