"""results/tables.md: the papers' tables beside ours, what differs, and the claims' tests."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from experiments.paper import verdicts
from experiments.paper.causes import Cause
from experiments.paper.pages.corpus import Corpus, filled
from experiments.paper.pages.overview import anchor, judgement
from experiments.paper.scoreboard import MISSING, NOT_JUDGED, VERDICTS, Score
from experiments.report.grid import Grid
from experiments.report.metrics import heading
from experiments.report.tables.sheet import Document
from experiments.report.text import markdown, markdown_table, number


def page(corpus: Corpus) -> str:
    """The page as Markdown."""
    documents = corpus.with_published.items()
    return filled(
        "tables",
        links=" · ".join(f"[{id}](#{anchor(document.heading)})" for id, document in documents),
        tables=(part for id, document in documents for part in _table(corpus, id, document)),
        claims=verdicts.details(corpus.findings),
        own_tests=verdicts.details(corpus.own_findings),
    )


def _table(corpus: Corpus, id: str, document: Document) -> Iterator[str]:
    scores, grid = corpus.scores_in(id), corpus.grids[id]
    yield f"## {markdown(document.heading)}"
    yield markdown(" ".join(judgement(corpus, id)))
    if any(score.is_time for score in scores):  # which stand apart
        document = replace(document, sheets=[p for s in document.sheets for p in s.by_group()])
    yield document.body()
    if differing := [score for score in scores if score.cause]:
        yield "What differs:"
        yield _differences(grid, differing)
        causes = dict.fromkeys(score.cause for score in differing)
        yield "\n".join(_evidence(cause) for cause in causes if cause and cause.because)
    yield " ".join([*_tallies(scores), _files(id, grid)])


def _differences(grid: Grid, scores: Sequence[Score]) -> str:
    def line(score: Score) -> list[str]:
        ours = "–" if score.ours is None else number(score.ours, score.metric)
        return [
            score.row,
            markdown(grid.label(score.solver)),
            heading(score.metric),
            score.cause.name if score.cause else "",
            score.verdict,
            ours,
            _range(score),
            _place(score),
            score.in_paper.text(score.metric),
            "–" if score.ratio is None else f"{score.ratio:.2f}",
        ]

    header = ["row", "method", "value", "cause", "verdict", "ours", "our range"]
    return markdown_table([*header, "repeats below", "paper", "ratio"], map(line, scores), left=5)


def _range(score: Score) -> str:
    """Over the run, its repeats and any other draws. A time's is in the CSV."""
    others = [*score.in_repeats, *score.in_draws]
    if score.is_time or score.ours is None or not others:
        return "–"
    ends = (number(end(score.ours, *others), score.metric) for end in (min, max))
    return " to ".join(dict.fromkeys(ends))


def _place(score: Score) -> str:
    """Where the published value lies among our repeats, as in "23 of 24"."""
    if score.is_time or not score.in_repeats:
        return "–"
    return f"{score.repeats_below} of {len(score.in_repeats)}"


def _evidence(cause: Cause) -> str:
    text = f"- *{cause.name.capitalize()}*: {markdown(cause.because)}."
    if cause.command:
        text += f" `python run.py {cause.command}` shows it."
    if cause.see:
        text += f" [See the runs](studies.md#{cause.see})."
    return text


def _tallies(scores: Sequence[Score]) -> Iterator[str]:
    for name, is_time in (("Verdicts", False), ("On times", True)):
        tally = Counter(score.verdict for score in scores if score.is_time == is_time)
        counts = [f"{tally[word]} {word}" for word in (*VERDICTS, MISSING) if tally[word]]
        if tally[NOT_JUDGED]:
            counts.append(f"and none on the {tally[NOT_JUDGED]} with ‡")
        if counts:
            yield f"{name}: {', '.join(counts)}."
    for first, count in Counter(score.same_as for score in scores if score.same_as).items():
        yield f"{count} of these repeat Table {first}, and count only there."


def _files(id: str, grid: Grid) -> str:
    links = [f"[CSV](tables/table_{id}.csv)"]
    if any(made for row in grid.repeats.values() for made in row.values()):
        links.append(f"[repeats](tables/repeats_{id}.csv)")
    links.append(f"[LaTeX](tables/table_{id}.tex)")
    links.append(f"[LaTeX with the published values](tables/with-published/table_{id}.tex)")
    return f"Files: {', '.join(links)}."
