"""A set of runs, and what a user may draw from it: DataFrames, summaries and figures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.plan.spec import Tuned
from experiments.report.accuracy import Traces
from experiments.report.arranging import joined
from experiments.report.grid import Grid
from experiments.report.plot import Plot
from experiments.report.ranking import judged
from experiments.report.tables import overview
from experiments.report.tables.sheet import Document
from experiments.report.text import plain
from experiments.report.traces import as_frame
from experiments.store.index import index_row
from experiments.store.labels import SEED, SEEDS, SOLVER_SEED, Label
from experiments.store.record import Record
from experiments.study.summary import Summary, summary_of
from experiments.study.tuning import best_solvers
from solvers.core.errors import InputError, check_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from experiments.report.figures.drawing import Drawing

Styles = Mapping[str, Mapping[str, Any]] | None
Names = str | Iterable[str] | None


class Study:
    """Runs of some solvers on some problems. `compare`, `benchmark`, `load` and `table` make one.

    `a + b` is a new study with the runs of both. Runs on the same instance share a row.

    Parameters
    ----------
    grid, title, others, solvers
        The runs by row and column, their title, the labels of any that were left out, and the
        solver of each label. These are for our own use; make a study with one of those functions.

    Examples
    --------
    >>> from experiments.study.compare import compare
    >>> study = compare("qsdp n=6 l=3", ["ad", "fista"], vary={"problem.seed": [0, 1]})
    >>> study.summary("iterations").columns.tolist()
    ['ad', 'fista']
    >>> len(study.select("ad").runs)
    2
    """

    def __init__(
        self,
        grid: Grid,
        title: str = "Comparison",
        others: Iterable[Label] = (),
        solvers: Mapping[Label, Tuned] = {},
    ) -> None:
        grid = judged(grid)  # again, since `select` and `+` change each run's rivals
        self._grid, self._title, self._traces = grid, title, Traces(grid)
        self._solvers = solvers
        # We keep the labels that `select` left out, so that one dict of styles serves every part.
        self._labels = {*map(grid.column_label, grid.solvers), *others}

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A line for each run: its `label` and `row`, and the columns of runs.csv.

        `stale` says that its code has changed since, and `unchecked` that this can't be told.
        `ended_higher` says that it converged to a clearly worse point than another run reached.
        A run that was timed again also has its count of `repeats`, and their `median_cpu_seconds`.
        """
        lines = []
        for row, solver, run in self._cells():
            # One run may stand in several cells, each with its own limits.
            recorded = replace(self._grid.stored[run.run], config=run.config)
            line = self._names(row, solver) | index_row(recorded)
            line["stale"] = run.stale
            line["unchecked"] = run.unchecked
            line["ended_higher"] = run.ended_higher
            repeats = self._grid.repeats_of(row, solver)
            if repeats:
                line |= {"repeats": len(repeats), "median_cpu_seconds": run.cpu_seconds}
            lines.append(line)
        return pd.DataFrame(lines)

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A line for each traced iteration: its `run`, `label`, `row` and the trace's columns."""
        frames = [
            as_frame(self._traces.as_stored(run)).assign(run=run.run, **self._names(row, solver))
            for row, solver, run in self._cells()
        ]
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def summary(
        self,
        metric: str | Sequence[str] = "prox_evals",
        statistic: str = "median",
        *,
        tau: float | None = None,
    ) -> Summary:
        """A row for each instance and a column for each label, with a statistic over the seeds.

        Parameters
        ----------
        metric
            Such as "iterations", "grad_evals", "seconds" (of CPU time), "objective", "gap" or a
            note. A list of them gives a column for each metric and label.
        statistic
            "median", "mean" or "geometric_mean".
        tau
            Without it, costs are those of the runs that converged. With it, they are
            those of each run's first traced iterate with φ ≤ φ* + tau·(φ(z0) - φ*), where φ* is the
            problem's `optimum`, or else the least objective that the study found on the instance.
            The costs are the counts, the time, and any note of a solver that never falls.

        Returns
        -------
        Summary
            A DataFrame, whose `to_latex` and `to_markdown` give a table for a paper.
        """
        is_one = isinstance(metric, str) or not isinstance(metric, Iterable)
        metrics: list[Any] = [metric] if is_one else list(dict.fromkeys(metric))
        if not metrics:
            raise InputError("a summary needs at least one metric")
        self._check_times(*metrics)
        grid = self._traces.measured(metrics, tau)
        return summary_of(grid, statistic, self._title, by_metric=not is_one)

    def best(self, cost: str = "prox_evals", *, tau: float | None = None) -> dict[str, Any]:
        """Each solver with the best of its varied parameters, to be tested on other seeds.

        The best setting is the one that solved the most runs, and then had the least median cost.
        Over several problems, the geometric mean of those medians decides.

        Parameters
        ----------
        cost, tau
            As `metric` and `tau` are for `summary`.

        Returns
        -------
        dict
            From each solver's label to that solver. `compare` and `benchmark` take it as it is.

        Examples
        --------
        >>> from experiments.study.compare import compare
        >>> vary = {"solver.restart": [False, True], "problem.seed": [0, 1]}
        >>> compare("qsdp n=6 l=3", ["fista", "ad"], vary=vary).best("grad_evals")
        {'fista': 'fista restart=true', 'ad': 'ad'}
        """
        self._check_times(cost)
        grid = self._traces.measured([cost], tau)
        if not grid.is_ranked(cost):
            raise InputError(f"{cost} has no best value; name a cost, such as grad_evals")
        return best_solvers(grid, self._solvers)

    def plot(
        self,
        x: str = "prox_evals",
        y: str = "gap",
        ax: Axes | None = None,
        *,
        row: str | None = None,
        tau: float | None = None,
        styles: Styles = None,
        band: bool = True,
    ) -> Axes:
        """Draw y against x, with a curve for each label and row: the median over the seeds.

        Parameters
        ----------
        x, y
            Columns of the trace, or "gap", which is the objective less φ*. Or x is a setting, such
            as "solver.alpha", and y a metric.
        ax
            The axes to draw on. By default it makes a figure of Matplotlib's figure.figsize.
        row
            One row of the summary. By default all are drawn.
        tau
            As for `summary`, if x is a setting.
        styles
            Matplotlib's keywords for the line of a label, as in {"Ours": {"color": "red"}}.
        band
            Whether the range over the seeds is shaded.

        Returns
        -------
        matplotlib.axes.Axes
        """
        rows = list(self._grid.rows)
        if row is not None:
            instances = {plain(name): seeds for name, seeds in self._grid.instances().items()}
            check_choice("row", row, instances)
            rows = instances[row]
        return self._drawing(styles).on_axes(self._plot(x, y, tau, band), rows, ax)

    def panels(
        self,
        x: str = "prox_evals",
        y: str = "gap",
        *,
        tau: float | None = None,
        styles: Styles = None,
        band: bool = True,
    ) -> Figure:
        """Draw y against x in a panel for each row of the summary, with one legend.

        Parameters
        ----------
        x, y, tau, styles, band
            As for `plot`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._drawing(styles).in_panels(self._plot(x, y, tau, band))

    def profile(
        self,
        cost: str = "prox_evals",
        kind: str = "performance",
        ax: Axes | None = None,
        *,
        tau: float | None = None,
        styles: Styles = None,
    ) -> Axes:
        """Draw the share of all rows and seeds that each solver has solved.

        Parameters
        ----------
        cost
            "iterations", "prox_evals", "grad_evals", "fun_evals", "seconds", or a solver's note
            that never falls.
        kind
            "performance" for the share within a factor of each row's best cost, or "data" for the
            share within a budget.
        tau
            As for `summary`. A run that failed, was skipped or is missing counts as unsolved.
        ax, styles
            As for `plot`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        self._check_times(cost)
        plot = Plot(profile=cost, kind=kind, tau=tau)
        return self._drawing(styles).on_axes(plot, list(self._grid.rows), ax)

    def select(self, labels: Names = None, problems: Names = None, seeds: Any = None) -> Study:
        """A new study of some solvers on some problems and seeds, in the order given.

        Parameters
        ----------
        labels
            One label or a list. A solver's name stands for every value of a varied parameter.
        problems
            One or a list of the problems' labels, or of the summary's rows.
        seeds
            One or a list of the values of problem.seed, or of solver.seed if only that is varied.

        Returns
        -------
        Study
            Unless a problem states its optimum, its φ* is the least that these runs found.
        """
        grid = self._grid

        def names_of_column(solver: str) -> list[str]:
            return [grid.label(solver), grid.column_label(solver).name]

        def names_of_row(row: str) -> list[str]:
            label = grid.row_label(row)
            solved = (run.problem for run in grid.rows[row].values())
            return [label.without(*SEEDS).text, label.name, next(solved, "")]

        solvers = _chosen("label", labels, grid.solvers, names_of_column)
        rows = _chosen("problem", problems, list(grid.rows), names_of_row)
        of_seeds = set(_chosen("seed", seeds, rows, lambda row: [_seed_of(grid, row)]))
        part = grid.part([row for row in rows if row in of_seeds], solvers)
        if not any(part.records()):
            raise InputError("none of those solvers was run on those problems")
        return Study(part, self._title, self._labels, self._solvers)

    def __add__(self, other: object) -> Study:
        if not isinstance(other, Study):
            return NotImplemented
        labels, solvers = {*self._labels, *other._labels}, {**other._solvers, **self._solvers}
        return Study(joined(self._grid, other._grid), others=labels, solvers=solvers)

    def __repr__(self) -> str:
        return self._overview().body()

    def _repr_html_(self) -> str:
        return self._overview().html()

    def _overview(self) -> Document:
        grid = self._traces.measured(self._grid.metrics)
        if grid.has_seeds:
            return overview.over_seeds(grid, "median", self._title, has_csv=False)
        return overview.every_run(grid, self._title, has_csv=False)

    def _check_times(self, *names: object) -> None:
        """Refuse to set a time that was measured here against a stored one."""
        is_timed = "seconds" in names or "cpu_seconds" in names
        if is_timed and self._grid.has_borrowed_times:
            raise InputError(
                "the rivals' stored times are from another machine; compare counts, or time all "
                "solvers here with repeat, as in benchmark(…, repeat=3)"
            )

    def _plot(self, x: str, y: str, tau: float | None, band: bool) -> Plot:
        plot = Plot(x, y, tau=tau, band=band)
        self._check_times(x, y)
        if tau and not plot.is_of_a_setting:
            raise InputError(f"tau needs a setting as x, such as solver.alpha, and not {x}")
        return plot

    def _cells(self) -> Iterator[tuple[str, str, Record]]:
        for row, runs in self._grid.rows.items():
            for solver in self._grid.solvers:
                if solver in runs:
                    yield row, solver, runs[solver]

    def _names(self, row: str, solver: str) -> dict[str, Any]:
        return {"label": plain(self._grid.label(solver)), "row": plain(row)}

    def _drawing(self, styles: Styles) -> Drawing:
        from experiments.report.figures.drawing import Drawing, checked_styles

        labels = sorted(self._labels, key=lambda label: label.text)
        return Drawing(self._traces, checked_styles(styles, labels))


def _seed_of(grid: Grid, row: str) -> str:
    """A row's problem.seed, or its solver.seed if its label shows only that."""
    shown = {each.setting: each.value for each in grid.row_label(row).shown_settings}
    recorded = next((str(run.seed) for run in grid.rows[row].values()), "")
    return shown.get(SEED) or shown.get(SOLVER_SEED) or recorded


def _chosen(
    kind: str, wanted: Names, keys: Sequence[str], names_of: Callable[[str], list[str]]
) -> list[str]:
    """The keys of the rows or columns that a user has named.

    `names_of` gives a key's names, the most specific first. If a name fits several keys, we take
    those for which it is most specific.
    """
    if wanted is None:
        return list(keys)
    names = {key: [*map(plain, names_of(key))] for key in keys}
    chosen = []
    for name in [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else wanted:
        name = plain(str(name))
        check_choice(kind, name, dict.fromkeys(n for own in names.values() for n in own if n))
        nearest = min(own.index(name) for own in names.values() if name in own)
        chosen += [key for key, own in names.items() if own[nearest] == name]
    return list(dict.fromkeys(chosen))
