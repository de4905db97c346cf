"""Curves of a grid's solvers: along their traces, or against a parameter."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.report.figures.style import LINES, MARKERS, line_styles, literal
from experiments.report.grid import Grid
from experiments.report.labels import setting, settings_of, without
from experiments.report.marks import ELSEWHERE, marks_of
from experiments.report.table import METRICS, heading
from experiments.report.traces import cpu_time_along, read_trace
from experiments.store.record import Record
from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_choice, counted
from solvers.core.history import TraceRow

ALIASES = {"iterations": "iteration", "seconds": "cpu_seconds"}  # as a table's metrics are named
RISING = "iteration", "prox_evals", "grad_evals", "cpu_seconds"  # along which seeds are aligned
DERIVED = "gap", "relative_residual"
AXES = {
    "iteration": "Iteration",
    "cpu_seconds": METRICS["seconds"],
    "gap": "Objective − the least found",
    "residual": "Residual ‖v‖",
    "best_residual": "Least ‖v‖ so far",
    "relative_residual": "Least ‖v‖ so far / tolerance",
    "curvature": "Observed curvature",
    "estimate": "Assumed curvature",
}
LEAST_SHOWN = 1e-3  # of the tolerance; an exact zero would fall off a logarithmic axis
MOST_POINTS = 500  # of a median over seeds
LOG_FROM = 20  # the ratio of an axis's ends from which it is logarithmic


class Traces:
    """The traces of a grid's runs, each read once, with the columns that are worked out."""

    def __init__(self, grid: Grid, renewal: str = "") -> None:
        self.grid, self.renewal = grid, renewal or "solve them again in another results_dir"
        self._read: dict[str, pd.DataFrame] = {}
        self._least: dict[str, float] = {}

    def of(self, run: Record) -> pd.DataFrame:
        trace = self.as_stored(run)
        relative = trace.best_residual / (run.tolerance or np.nan)
        return trace.assign(
            cpu_seconds=cpu_time_along(run, trace),
            gap=trace.objective - self._least_objective(run.instance_key),
            relative_residual=relative.clip(lower=LEAST_SHOWN),
        )

    def as_stored(self, run: Record) -> pd.DataFrame:
        if run.run not in self._read:
            self._read[run.run] = read_trace(run)
        return self._read[run.run]

    @cached_property
    def _by_instance(self) -> dict[str, list[Record]]:
        found = defaultdict(list)
        for run in self.grid.records():
            found[run.instance_key].append(run)
        return found

    def _least_objective(self, instance: str) -> float:
        if instance not in self._least:
            objectives = (self.as_stored(run).objective for run in self._by_instance[instance])
            self._least[instance] = pd.concat(objectives).min()
        return self._least[instance]

    def having(self, runs: Sequence[Record], *columns: str) -> dict[str, pd.DataFrame]:
        """By run, the traces that have these columns. Any that is too old for one is named."""
        traces = {run.run: trace for run in runs if not (trace := self.of(run)).empty}
        known = {*TraceRow._fields[:-1], *DERIVED, *(name for t in traces.values() for name in t)}
        for column in columns:
            check_choice("column of the trace", column, sorted(known))
            old = [name for name, trace in traces.items() if column not in trace]
            if old and column in TraceRow._fields:
                cause = (
                    f"{counted(len(old), 'trace')}, such as that of {old[0]}, can't show {column}, "
                    f"which an earlier release did not record; {self.renewal}"
                )
                if len(old) == len(traces):
                    raise InputError(cause)
                print(f"warning: {cause}", file=sys.stderr)
        chosen = {name: t for name, t in traces.items() if all(each in t for each in columns)}
        return {name: trace.dropna(subset=list(columns)) for name, trace in chosen.items()}


def along_traces(
    axes: Axes, traces: Traces, solvers: Sequence[str], rows: Sequence[str], x: str, y: str
) -> None:
    """A curve for each solver and instance: the median of its seeds, with their range as a band."""
    grid, x, y = traces.grid, ALIASES.get(x, x), ALIASES.get(y, y)
    found = traces.having([run for row in rows for run in grid.rows[row].values()], x, y)
    found = {name: trace for name, trace in found.items() if not trace.empty}
    values = pd.concat([pd.Series([np.nan]), *(trace[y] for trace in found.values())])
    # The best point's gap is zero, so it is drawn at the least gap that is not.
    floor = np.nan_to_num(values[values > 0].min()) if y == "gap" else -np.inf
    styles, instances = line_styles(grid.solvers), grid.instances()
    for solver in solvers:
        runs = grid.column(solver, rows)
        elsewhere = "cpu_seconds" in (x, y) and any(solver in grid.timed_elsewhere(r) for r in rows)
        label = literal(grid.label(solver) + marks_of(runs) + ELSEWHERE * elsewhere)
        for seeds in instances.values():
            shown = grid.column(solver, (row for row in seeds if row in rows))
            if sample := [found[run.run] for run in shown if run.run in found]:
                at, heights = _aligned(sample, x, y)
                _draw(axes, at, np.maximum(heights, floor), label, markevery=[-1], **styles[solver])
    ends = [trace[x].max() for trace in found.values()]
    is_small = y in (*DERIVED, "residual", "best_residual") and (values > 0).any()
    axes.set(xscale=_scale(ends), yscale="log" if is_small else _scale(values.dropna()))
    axes.set(xlabel=literal(AXES.get(x, heading(x))), ylabel=literal(AXES.get(y, heading(y))))
    if y == "relative_residual":
        axes.axhline(1, color="#BBBBBB", linewidth=1, zorder=1)


def _aligned(sample: list[pd.DataFrame], x: str, y: str) -> tuple[Array, Array]:
    """The x of a median curve, and each seed's y there. A run that has ended keeps its last."""
    if len(sample) == 1:
        return sample[0][x].to_numpy(), sample[0][y].to_numpy()[None]
    clock = x if x in RISING else "iteration"
    ticks = np.unique(np.concatenate([trace[clock] for trace in sample]))
    ticks = ticks[ticks >= max(trace[clock].iloc[0] for trace in sample)]
    ticks = ticks[np.unique(np.linspace(0, len(ticks) - 1, MOST_POINTS).round().astype(int))]
    held = [t.iloc[np.searchsorted(t[clock], ticks, side="right") - 1] for t in sample]
    at = ticks if x == clock else np.median([trace[x] for trace in held], axis=0)
    return at, np.array([trace[y] for trace in held])


def against_parameter(
    axes: Axes, grid: Grid, solvers: Sequence[str], rows: Sequence[str], key: str, metric: str
) -> None:
    """A metric's median over seeds against a setting. A solver that lacks it is a level line."""
    grid.check_metric(metric)
    series, styles = _series(grid, solvers, rows, key), line_styles(grid.solvers)
    places = sorted({at for points in series.values() for at in points} - {None}, key=_order)
    if not places:
        check_choice("setting", key, sorted(set().union(*map(settings_of, grid.records()))))
    unsolved: list[tuple[Any, float]] = []
    variants = list(dict.fromkeys(variant for _, variant, _ in series))
    for (name, variant, solver), points in series.items():
        points = dict.fromkeys(places, points[None]) if None in points else points
        at = [place for place in places if place in points]
        measured = [[run.measure(metric) for run in points[place]] for place in at]
        heights = pd.DataFrame(measured, dtype=float).to_numpy().T
        look = dict(styles[solver])
        if len(variants) > 1:
            index = variants.index(variant)
            look |= {
                "linestyle": LINES[index % len(LINES)],
                "marker": MARKERS[index % len(MARKERS)],
            }
        marks = marks_of(run for runs in points.values() for run in runs)
        if np.isfinite(heights).any():
            middle = _draw(axes, at, heights, literal(f"{name} {variant}".strip() + marks), **look)
            ends = zip(at, middle, strict=True)
            unsolved += [end for end in ends if not all(run.converged for run in points[end[0]])]
    if unsolved:
        axes.plot(*zip(*unsolved, strict=True), "kx", markersize=11, label="not all converged")
    drawn = np.concatenate([[np.nan], *(line.get_ydata() for line in axes.get_lines())])
    if all(isinstance(place, Real) for place in places):
        axes.set_xscale(_scale(places))
    axes.set(xlabel=literal(key.partition(".")[2]), ylabel=literal(heading(metric)))
    axes.set_yscale(_scale(drawn[np.isfinite(drawn)]))


def _series(
    grid: Grid, solvers: Sequence[str], rows: Sequence[str], key: str
) -> dict[tuple[str, str, str], dict[Any, list[Record]]]:
    """The runs of each curve, by their value of `key`.

    A curve is a label, the other settings that vary at one value, and the column whose look it has.
    """
    cells: dict[tuple[str, Any], dict[str, Record]] = defaultdict(dict)
    columns: dict[str, str] = {}
    settings = {run.run: settings_of(run) for run in grid.records()}
    for solver in solvers:
        name = without(grid.label(solver), key.partition(".")[2])
        columns.setdefault(name, name if name in grid.solvers else solver)
        for run in grid.column(solver, rows):
            at = settings[run.run].get(key)
            is_number = isinstance(at, Real) and not isinstance(at, bool)
            cells[name, at if is_number or at is None else str(at)][run.run] = run
    varying: dict[str, set[str]] = defaultdict(set)
    for (name, _), runs in cells.items():
        first, *others = (settings[run] for run in runs)
        varying[name] |= {k for each in others for k in each if each[k] != first.get(k)}
    series: dict[tuple[str, str, str], dict[Any, list[Record]]] = defaultdict(dict)
    for (name, at), runs in cells.items():
        shown = sorted(k for k in varying[name] - {"problem.seed"} if not k.startswith("stop.max"))
        for run in runs.values():
            words = (f"{k.partition('.')[2]}={setting(settings[run.run].get(k))}" for k in shown)
            series[name, " ".join(words), columns[name]].setdefault(at, []).append(run)
    return series


def _order(place: Any) -> tuple[bool, Any]:
    return isinstance(place, str), place


def _draw(axes: Axes, at: Any, heights: Array, label: str, **look: Any) -> Array:
    """The median of some seeds' heights, in the band of their range."""
    frame = pd.DataFrame(heights)
    axes.plot(at, middle := frame.median().to_numpy(), label=label, **look)
    if len(heights) > 1:
        axes.fill_between(at, frame.min(), frame.max(), color=look["color"], alpha=0.15, lw=0)
    return middle


def _scale(values: Iterable[float]) -> str:
    found = list(values)
    return "log" if found and 0 < LOG_FROM * min(found) <= max(found) else "linear"
