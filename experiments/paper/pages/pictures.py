"""The figures of results/studies.md. Each function returns the Markdown that shows its figures."""

from collections.abc import Iterator, Sequence

from experiments.paper.figures import theory
from experiments.paper.joining import joined
from experiments.paper.pages.auto import COSTS
from experiments.paper.pages.corpus import Corpus
from experiments.report.accuracy import Traces
from experiments.report.figures.canvas import Picture, panels
from experiments.report.figures.drawing import Drawing, Panel
from experiments.report.figures.files import CONVERGENCE, add_figure
from experiments.report.grid import Grid, best
from experiments.report.metrics import heading
from experiments.report.plot import Plot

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
TABLES_OF_THE_SEVEN = "1", "3", "5", "7", "10", "12", "14"
# The least budget of conf/table/auto.yaml, over the best count of the papers' solvers.
BUDGET_RATIO, COMPLETION_BUDGET_RATIO = 4, 2
STYLES = {"auto": {"color": "black", "linestyle": "-", "marker": "*"}}  # alike in all figures
PAPERS_GAMMA = 1e-6  # γ is held at this value while α is varied


def convergence(corpus: Corpus) -> Iterator[str]:
    """All solvers on one row of each problem. Where the row's table has a run, we draw that."""
    every = corpus.grids["auto"].solvers
    grid = joined([corpus.across(*TABLES_OF_THE_SEVEN, "5.1"), corpus.grids["auto"]])
    for row, title in PLOTTED_ROWS.items():
        if runs := grid.rows.get(row):
            name = f"convergence_{next(iter(runs.values())).problem}"
            drawing = Drawing(Traces(grid.part([row], every)), STYLES)
            yield corpus.figure(name, title, add_figure, CONVERGENCE, drawing, [row])


def profiles_of_the_seven(corpus: Corpus) -> str:
    """The methods of AC-ACG's tables among themselves."""
    grid = corpus.across(*TABLES_OF_THE_SEVEN)
    title = "The seven methods of AC-ACG among themselves, on the rows of its tables"
    return _profiles(corpus, "profiles", title, grid, ("iterations", "prox_evals", "seconds"))


def profiles_of_the_best(corpus: Corpus) -> Iterator[str]:
    """auto, acf and every rival that is ever the best, on rows where all have a budget."""
    grid, every = corpus.grids["auto"], corpus.tables["auto"].rows
    completion = [row.key for row in every if row.table == "12"]
    others = [row.key for row in every if row.table != "12"]
    for name, rows, kind, costs, reach in (
        ("profiles_auto", others, "other than", COSTS, BUDGET_RATIO),
        ("profiles_matrix_completion", completion, "of", COSTS[:2], COMPLETION_BUDGET_RATIO),
    ):
        rivals = grid.part(rows, [solver for solver in grid.solvers if solver != "auto"])
        winners = (best(runs, cost) for runs in rivals.rows.values() for cost in costs)
        leading = {"auto", "acf", *(winner[0] for winner in winners if winner)}
        shown = grid.part(rows, [solver for solver in grid.solvers if solver in leading])
        title = f"auto and its best rivals, on the rows {kind} matrix completion"
        yield _profiles(corpus, name, title, shown, costs, reach)


def _profiles(
    corpus: Corpus,
    name: str,
    title: str,
    grid: Grid,
    costs: Sequence[str],
    reach: float | None = None,
) -> str:
    """A panel for each cost."""

    def write(picture: Picture, title: str) -> None:
        with panels(picture, title, len(costs)) as every:
            shown = [
                Panel(axes, Plot(profile=cost), grid.solvers, _comparable_rows(grid, cost))
                for axes, cost in zip(every, costs, strict=True)
            ]
            Drawing(Traces(grid), STYLES, reach).draw(shown)
            for panel in shown:
                panel.axes.set_title(f"{heading(panel.plot.profile)}, {len(panel.rows)} rows")
                panel.axes.set_xlabel("Ratio to the row's best")
                panel.axes.label_outer()

    return corpus.figure(name, title, write) if any(grid.records()) else ""


def _comparable_rows(grid: Grid, cost: str) -> list[str]:
    """All rows, except that times leave out those that were timed on two processors."""
    return [row for row in grid.rows if not (cost == "seconds" and grid.has_mixed_processors(row))]


def curvatures(corpus: Corpus) -> str:
    """What ac observes and assumes along two runs."""
    rows = corpus.grids["auto"].rows
    runs = {
        PLOTTED_ROWS[row]: rows[row]["ac"] for row in TRACED_IN_FULL if "ac" in rows.get(row, ())
    }
    title = "The observed and the assumed curvature along runs of ac"
    return corpus.figure("curvature", title, theory.curvatures, runs) if runs else ""


def rate(corpus: Corpus) -> str:
    """The analysed method against its proved rate."""
    runs = {
        f"Table 5.1's instance with m = {run.m:g}, M = {run.M:g}": run
        for run in corpus.grids["theory"].records()
    }
    title = "The analysed AC-ACG against Theorem 2.1"
    return corpus.figure("rate", title, theory.rate, runs) if runs else ""


def sensitivity(corpus: Corpus) -> str:
    """ac's iterations against each of its two parameters, with the other held."""
    runs = {}
    for parameter, id in (("alpha", "sensitivity"), ("gamma", "sensitivity-gamma")):
        for row in corpus.tables[id].rows:
            found = corpus.grids[id].rows[row.key].values()
            runs[parameter, PLOTTED_ROWS[f"{row.table}: {row.label}"]] = [
                run
                for run in found
                if parameter == "gamma" or run.config["solver"]["gamma"] == PAPERS_GAMMA
            ]
    if not all(runs.values()):
        return ""
    return corpus.figure("sensitivity", corpus.tables["sensitivity"].title, theory.sweeps, runs)
