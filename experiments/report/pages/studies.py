"""results/studies.md: what we ran beyond the papers' tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from experiments.report.figures import theory
from experiments.report.figures.curves import Traces
from experiments.report.figures.files import CONVERGENCE, COSTS, draw, write_figure
from experiments.report.figures.style import panels
from experiments.report.grid import Grid
from experiments.report.marks import ELSEWHERE, STALE, legend
from experiments.report.pages.corpus import Corpus, renewal
from experiments.report.pages.study_summaries import auto_summary, printed_and_released, seed_spread
from experiments.report.table import Plot
from experiments.report.tables.sheet import Document
from experiments.report.text import markdown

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


def page(corpus: Corpus) -> Iterator[str]:
    yield "# Our own studies"
    yield (
        "The [report](README.md) has the key to the methods. Three more appear here: fista and "
        "panoc, two [well-known methods](../docs/solvers.md), and our own [auto](../docs/auto.md). "
        'A row such as "7: M=13" is that row of Table 7. ‖v‖ is the norm of the certificate, which '
        "must fall below the tolerance."
    )
    yield "## As printed and as released"
    yield (
        "[The released code](../docs/reproduction.md#the-released-forms) differs from the "
        "papers' text. These are iterations, and for Table 5.1 prox evaluations. "
        "[table_released.md](tables/table_released.md) has the objectives too."
    )
    yield printed_and_released(corpus.grids)
    yield "## Stops without a certificate"
    yield (
        "Table 14 gives 36 iterations for ac and 41 for act, and these are probably stops by "
        "rounding. Evaluated as printed, the curvature is noise once f stops changing in its last "
        "digits. The step then vanishes, and the certificate computes to zero at a point that is "
        "not stationary. How soon depends on the order of summation."
    )
    yield _figures_and_notes(corpus.documents["rounding"])
    yield (
        "The released code of up stops on a vector in which the gradients' difference has the "
        "wrong sign, and which therefore certifies nothing. That is probably why the paper's up "
        "ends early in Table 12. Our tables count to a true certificate."
    )
    yield _figures_and_notes(corpus.documents["up-stop"])
    yield "## Other draws"
    yield (
        "These iteration counts show how much the random draw matters. Table 7 itself is solved "
        "on the published draw. That of Table 10 is unknown."
    )
    for table in (corpus.tables["seeds-7"], corpus.tables["seeds-10"]):
        yield f"### {table.title}"
        yield seed_spread(table, corpus.grids[table.id])
    yield from _auto(corpus)
    yield from _convergence(corpus)
    yield from _theory(corpus)


def _figures_and_notes(document: Document) -> str:
    return replace(document, sheets=document.sheets[:1]).body()


def _auto(corpus: Corpus) -> Iterator[str]:
    yield "## auto"
    yield (
        'The papers\' ten solvers run as printed here. "All solvers" adds fista, panoc and the '
        "released forms. The gains are those of `auto favours_momentum=true`, which is what the "
        "built-in problems choose. `minimize` chooses false, and so takes other steps under a "
        "penalty such as those of sparse PCA and matrix completion. "
        "[table_auto-steps.md](tables/table_auto-steps.md) compares the two on sparse PCA."
    )
    for id in ("auto", "auto-seeds"):
        table, grid = corpus.tables[id], corpus.grids[id]
        yield f"### {table.title}"
        yield auto_summary(grid, corpus.grids["released"], timed=any(grid.repeats.values()))
        marks = legend(grid, renewal(table))
        yield markdown(
            " ".join(note for note in marks if note.startswith(("A ", ELSEWHERE, STALE)))
        )
        yield f"All counts, times and objectives: [table_{id}.md](tables/table_{id}.md)."


def _convergence(corpus: Corpus) -> Iterator[str]:
    grid = corpus.grids["auto"]
    yield "## Convergence"
    yield (
        "Every method runs as printed. A starred run stopped at a limit, and one with ‡ was timed "
        "on another processor. Each curve ends at the CPU time of the tables; "
        "[results.md](../docs/results.md#tracecsv) says how the time along it is found."
    )
    for label, title in PLOTTED_ROWS.items():
        if runs := grid.rows.get(label):
            name = f"convergence_{next(iter(runs.values())).problem}"
            yield corpus.figure(name, title, write_figure, CONVERGENCE, Traces(grid), [label])
    yield (
        "A performance profile shows the share of rows that a method solves within a factor of the "
        f"row's best. Every solver of a row had a budget of at least {BUDGET_RATIO}× the best "
        f"count of the papers' solvers there ({COMPLETION_BUDGET_RATIO}× on matrix completion). A "
        "profile ends at that ratio, or sooner if some run was stopped sooner in time."
    )
    completion = {key: runs for key, runs in grid.rows.items() if key.startswith("12:")}
    others = {key: runs for key, runs in grid.rows.items() if key not in completion}
    for name, rows, kind, reach in (
        ("profiles", others, "other than", BUDGET_RATIO),
        ("profiles_matrix_completion", completion, "of", COMPLETION_BUDGET_RATIO),
    ):
        title = f"Performance profiles over the {len(rows)} rows {kind} matrix completion"
        if any(rows.values()):
            traces = Traces(replace(grid, rows=rows))
            yield corpus.figure(name, title, write_figure, COSTS, traces, list(rows), reach)


def _theory(corpus: Corpus) -> Iterator[str]:
    yield "## Inside AC-ACG"
    if traced := corpus.grids["auto"].column("ac", TRACED_IN_FULL):
        title = "Observed curvature C_k and assumed curvature M_k along runs of ac"
        yield corpus.figure("curvature", title, theory.curvatures, traced)
        yield "An iteration is bad if C_k > 0.9·M_k. Curvatures of zero fall off the axis."
    if analysed := list(corpus.grids["theory"].records()):
        yield corpus.figure(
            "rate", "The analysed AC-ACG against Theorem 2.1", theory.rate, analysed
        )
        yield (
            "The bound keeps the constants of the proof, and takes M_k and θ_k from the run. "
            "Lemma 4.5 allows a third of the iterations to be bad."
        )
        yield corpus.documents["theory"].sheets[0].markdown()
    if any((grid := corpus.grids["sensitivity"]).records()):
        yield corpus.figure("sensitivity", corpus.tables["sensitivity"].title, _sensitivity, grid)
        yield "M_k is the larger of the average over α and γM, so mostly one of them matters."


def _sensitivity(path: Path, title: str, grid: Grid) -> None:
    rows: dict[str, list[str]] = {}
    for row, runs in grid.rows.items():
        for run in runs.values():
            rows.setdefault(f"{run.problem}, {run.instance}", []).append(row)
    with panels(path, title, len(rows)) as every:
        for axes, (instance, own) in zip(every, rows.items(), strict=True):
            draw(axes, Plot("solver.alpha", "iterations"), Traces(grid), grid.solvers, own)
            axes.set_title(instance)
