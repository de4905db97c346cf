"""results/studies.md: what we ran beyond the papers' tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from experiments.report.accuracy import Traces
from experiments.report.figures import theory
from experiments.report.figures.canvas import panels
from experiments.report.figures.drawing import Drawing
from experiments.report.figures.files import CONVERGENCE, COSTS, write_figure
from experiments.report.grid import Grid
from experiments.report.marks import legend_of_times
from experiments.report.pages.corpus import Corpus, filled, renewal
from experiments.report.pages.study_summaries import auto_summary, printed_and_released
from experiments.report.plot import Plot
from experiments.report.tables.summaries import summary
from experiments.report.text import markdown
from experiments.store.record import Record

# The first row of each problem, but for qp, whose first row is over in a few steps.
PLOTTED_ROWS = {
    "1: M=1e6 m=1e5": "Quadratic program (Table 1, second row)",
    "7: M=13": "Support vector machine (Table 7, first row)",
    "10: M=2.33": "Sparse PCA (Table 10, first row)",
    "12: M=4.4": "Matrix completion (Table 12, first row)",
    "14: faces": "Nonnegative factorisation (Table 14)",
    "5.1: M=125 m=5": "Quadratic semidefinite program (Table 5.1, first row)",
}
TRACED_IN_FULL = list(PLOTTED_ROWS)[:2]
# The least budget of conf/table/auto.yaml, over the best count of the papers' solvers.
BUDGET_RATIO, COMPLETION_BUDGET_RATIO = 4, 2


def page(corpus: Corpus) -> str:
    grids = corpus.grids

    def figure(name: str, title: str, write: Callable[..., None], runs: list[Record]) -> str:
        return corpus.figure(name, title, write, runs) if runs else ""

    along = "Observed curvature C_k and assumed curvature M_k along runs of ac"
    proved = "The analysed AC-ACG against Theorem 2.1"
    traced = grids["auto"].column("ac", TRACED_IN_FULL)
    return filled(
        "studies",
        released=printed_and_released(corpus.tables["released"], grids),
        rounding=corpus.documents["rounding"].body(),
        up_stop=corpus.documents["up-stop"].body(),
        seeds_7=summary(grids["seeds-7"], "median", "").body(),
        seeds_10=summary(grids["seeds-10"], "median", "").body(),
        auto=_auto(corpus),
        convergence=_convergence(corpus),
        ratio=BUDGET_RATIO,
        completion_ratio=COMPLETION_BUDGET_RATIO,
        profiles=_profiles(corpus),
        curvature=figure("curvature", along, theory.curvatures, traced),
        rate=figure("rate", proved, theory.rate, [*grids["theory"].records()]),
        theory=corpus.documents["theory"].body(),
        sensitivity=_sensitivity(corpus),
    )


def _auto(corpus: Corpus) -> Iterator[str]:
    for id in ("auto", "auto-seeds"):
        table, grid = corpus.tables[id], corpus.grids[id]
        yield f"### {table.title}"
        yield auto_summary(grid, corpus.grids["released"], timed=any(grid.repeats.values()))
        yield markdown(" ".join(legend_of_times(grid, renewal(table))))
        yield f"All counts, times and objectives: [table_{id}.md](tables/table_{id}.md)."


def _convergence(corpus: Corpus) -> Iterator[str]:
    grid = corpus.grids["auto"]
    for label, title in PLOTTED_ROWS.items():
        if runs := grid.rows.get(label):
            name = f"convergence_{next(iter(runs.values())).problem}"
            yield corpus.figure(
                name, title, write_figure, CONVERGENCE, Drawing(Traces(grid)), [label]
            )


def _profiles(corpus: Corpus) -> Iterator[str]:
    grid = corpus.grids["auto"]
    every = corpus.tables["auto"].rows
    completion = [row.key for row in every if row.table == "12"]
    others = [row.key for row in every if row.table != "12"]
    for name, rows, kind, reach in (
        ("profiles", others, "other than", BUDGET_RATIO),
        ("profiles_matrix_completion", completion, "of", COMPLETION_BUDGET_RATIO),
    ):
        title = f"Performance profiles over the {len(rows)} rows {kind} matrix completion"
        if any(grid.rows[row] for row in rows):
            drawing = Drawing(Traces(grid.part(rows, grid.solvers)), reach=reach)
            yield corpus.figure(name, title, write_figure, COSTS, drawing, rows)


def _sensitivity(corpus: Corpus) -> str:
    table = corpus.tables["sensitivity"]
    grid, rows = Grid.of_table(table, corpus.stored, compared=True), defaultdict(list)
    for row, runs in grid.rows.items():
        if run := next(iter(runs.values()), None):
            rows[f"{run.problem}, {run.instance}"].append(row)

    def write(path: Path, title: str) -> None:
        drawing = Drawing(Traces(grid))
        with panels(path, title, len(rows)) as every:
            for axes, (instance, own) in zip(every, rows.items(), strict=True):
                drawing.draw(axes, Plot("solver.alpha", "iterations"), grid.solvers, own)
                axes.set_title(instance)

    return corpus.figure("sensitivity", table.title, write) if rows else ""
