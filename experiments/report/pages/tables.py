"""results/tables.md: the papers' tables beside ours, the far figures, and each claim's test."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from experiments.report.judging import verdicts
from experiments.report.judging.scoreboard import FAR, MISSING, VERDICTS, Score
from experiments.report.marks import CAPPED, cell_mark
from experiments.report.pages.corpus import Corpus, filled
from experiments.report.text import markdown, markdown_table, number


def page(corpus: Corpus) -> str:
    claims = verdicts.details(corpus.findings)
    return filled("tables", tables=_tables(corpus), far=_far_figures(corpus), claims=claims)


def _tables(corpus: Corpus) -> Iterator[str]:
    for id, document in corpus.with_published.items():
        yield document.markdown(2)
        tally = Counter(score.verdict for score in corpus.scores if score.table == id)
        counts = [f"{tally[word]} {word}" for word in (*VERDICTS, MISSING) if tally[word]]
        again = Counter(s.same_as for s in corpus.scores if s.table == id and s.same_as)
        notes = [f"Verdicts: {', '.join(counts)}. "] if counts else []
        notes += [
            f"{n} of them repeat Table {first}, and count only there. "
            for first, n in again.items()
        ]
        yield "".join(notes) + (
            f"[CSV](tables/table_{id}.csv), [LaTeX](tables/table_{id}.tex), "
            f"[LaTeX with the published values](tables/with-published/table_{id}.tex)."
        )


def _far_figures(corpus: Corpus) -> Iterator[str]:
    far = sorted((s for s in corpus.distinct if s.verdict == FAR), key=lambda score: score.cause)
    for (cause, command), scores in groupby(far, lambda score: score.explanation):
        yield f"**Cause: {markdown(cause)}.**" + (f" `{command}`" if command else "")
        yield _far_table(corpus, list(scores))


def _far_table(corpus: Corpus, scores: Sequence[Score]) -> str:
    def line(score: Score) -> list[str]:
        value = score.run.measure(score.metric) if score.run else None
        ours = "–" if value is None else number(value, score.metric)
        ours += cell_mark(corpus.grids[score.table], score.row, score.solver, score.metric)
        ratio = f"{score.compared[0] / score.compared[1]:.2f}" if score.compared else "–"
        names = [score.table, score.row, score.solver, score.metric]
        printed = score.figure.text(score.metric) + (CAPPED if score.figure.capped else "")
        return [*names, markdown(ours), printed, ratio]

    header = ["table", "row", "method", "figure", "ours", "published", "ours / published"]
    return markdown_table(header, map(line, scores), left=4)
