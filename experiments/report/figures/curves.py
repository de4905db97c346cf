"""Curves along the runs' traces."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.report.accuracy import IN_TRACE, SOLVE_AGAIN, Traces
from experiments.report.figures.legends import UNKNOWN_COUNT, Curve
from experiments.report.figures.literal import literal
from experiments.report.figures.scales import Extent, finite
from experiments.report.figures.style import LineStyle, Palette
from experiments.report.forms import forms_of
from experiments.report.marks import ELSEWHERE, WALL, marks_of
from experiments.report.metrics import METRICS, heading
from experiments.report.plot import Plot
from experiments.report.traces import COUNTED, is_empty
from experiments.store.record import Record
from experiments.store.traces import Trace, is_filled, is_recorded, with_lines
from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_choice, counted
from solvers.core.history import TraceRow
from solvers.core.status import Status

# The columns that start at zero and grow. The median over seeds is taken at equal values of one.
CUMULATIVE = "iteration", "prox_evals", "grad_evals", "fun_evals", "cpu_seconds"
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
KNOWN_GAP = "Objective − the optimum"
LEAST_SHOWN = 1e-3  # the floor of residual / tolerance, since a log axis can't show zero
MOST_POINTS = 500  # in a curve of the median over seeds

Frames = dict[tuple[str, str], Trace]  # by row and solver


def along_traces(
    axes: Axes,
    plot: Plot,
    traces: Traces,
    solvers: Sequence[str],
    rows: Sequence[str],
    palette: Palette,
) -> tuple[Extent, Extent]:
    """Draw a curve for each solver and instance: the median of its seeds.

    Returns what it has drawn along x and along y, for `fit_scales`.
    """
    grid, x, y = traces.grid, IN_TRACE.get(plot.x, plot.x), IN_TRACE.get(plot.y, plot.y)
    frames = _frames(traces, rows, x, y)
    bounded = [f for (row, s), f in frames.items() if not _diverges(grid.rows[row][s], f)]
    in_view = bounded or list(frames.values())
    values = finite(frame[y] for frame in in_view)
    # A log axis can't show the best point's gap of zero, so we draw it at the least positive gap.
    floor = min(values[values > 0], default=0.0) if y == "gap" else -np.inf

    chosen = set(rows)
    instances = {name: seeds for name, seeds in grid.instances().items() if chosen & set(seeds)}
    drawn = {solver for _, solver in frames}
    for solver in solvers:
        label = grid.column_label(solver)
        if solver not in drawn and any(
            _has_unknown_count(r, x, y) for r in grid.column(solver, rows)
        ):
            (line,) = axes.plot([], **palette.style(solver, label))
            Curve(solver, label.text, remark=UNKNOWN_COUNT).name(line)
        for name, seeds in instances.items():
            shown = [row for row in seeds if (row, solver) in frames]
            if not shown:
                continue
            marks = marks_of(grid.column(solver, seeds))
            if "cpu_seconds" in (x, y) and any(solver in grid.timed_elsewhere(r) for r in shown):
                marks += ELSEWHERE
            if "cpu_seconds" in (x, y) and grid.rows[shown[0]][solver].by_wall_time:
                marks += WALL
            forms = forms_of(grid.column(solver, shown))
            curve = Curve(solver, label.text, marks, forms=forms)
            if len(instances) > 1:
                curve = replace(curve, key=(solver, name), label=f"{curve.label}, {name}")
            at, heights, typical_end = _aligned([frames[row, solver] for row in shown], x, y)
            heights = np.maximum(heights, floor)
            style = {"markevery": [typical_end]} | palette.style(curve.key, label)
            draw_median(axes, at, heights, curve, style, plot.band, typical_end)

    runs = [grid.rows[row][solver] for row, solver in frames]
    names = AXES | ({"gap": KNOWN_GAP} if all(r.known_optimum is not None for r in runs) else {})
    axes.set(xlabel=literal(names.get(x, heading(x))), ylabel=literal(names.get(y, heading(y))))
    if y == "relative_residual":
        axes.axhline(1, color="#BBBBBB", linewidth=1, zorder=1)
    has_runaway = len(in_view) < len(frames)
    along_x = [frame[x] for frame in in_view]
    along_y = [np.maximum(frame[y], floor) for frame in in_view]
    x_extent = Extent(x, along_x, is_trace=True, has_runaway=has_runaway)
    y_extent = Extent(y, along_y, is_trace=True, has_runaway=has_runaway)
    return x_extent, y_extent


def _frames(traces: Traces, rows: Sequence[str], *columns: str) -> Frames:
    """The traces that have these columns. We warn of any that is too old to have a needed count."""
    runs = {(row, solver): run for row in rows for solver, run in traces.grid.rows[row].items()}
    frames = {
        cell: _from_the_start(traces, cell[0], run)
        for cell, run in runs.items()
        if not (is_empty(traces.as_stored(run)) or _has_unknown_count(run, *columns))
    }
    known = {*TraceRow._fields[:-1], *DERIVED, *(name for f in frames.values() for name in f)}
    for column in columns:
        check_choice("column of the trace", column, sorted(known))
    for column in set(columns) & set(COUNTED):
        old = [cell for cell in frames if not is_recorded(traces.as_stored(runs[cell]), column)]
        if old:
            cause = (
                f"{column} was not recorded in {counted(len(old), 'trace')}, such as that of "
                f"{runs[old[0]].run}; {SOLVE_AGAIN}"
            )
            if len(old) == len(frames):
                raise InputError(cause)
            print(f"warning: {cause}", file=sys.stderr)
            frames = {cell: frame for cell, frame in frames.items() if cell not in old}
    having = {cell: f for cell, f in frames.items() if all(each in f for each in columns)}
    filled = {
        cell: _without_dearer_iterates(with_lines(f, is_filled(f, columns)), columns[0])
        for cell, f in having.items()
    }
    return {cell: frame for cell, frame in filled.items() if not is_empty(frame)}


def _has_unknown_count(run: Record, *columns: str) -> bool:
    return any(IN_TRACE.get(name, name) in columns for name in run.unknown_counts or ())


def _without_dearer_iterates(frame: Trace, x: str) -> Trace:
    """Drop each iterate that cost more than a later one, as after a restart, so x never falls."""
    if x not in CUMULATIVE:
        return frame
    least_ahead = np.minimum.accumulate(frame[x][::-1])[::-1]
    return with_lines(frame, frame[x] <= least_ahead)


def _from_the_start(traces: Traces, row: str, run: Record) -> Trace:
    """A run's trace with the start point as its first line, and with the `DERIVED` columns."""
    trace = traces.with_cpu_time(run)
    recorded = traces.recorded_start(row)
    if recorded:
        start = {
            **dict.fromkeys(CUMULATIVE, 0.0),
            **dict.fromkeys(("residual", "best_residual"), recorded.start_residual),
            "objective": recorded.start_objective,
            **(recorded.start_watched or {}),
        }
        first_line = np.array([[start.get(name)] for name in trace], float)
        trace = dict(zip(trace, np.hstack([first_line, [*trace.values()]]), strict=True))
        trace["best_residual"] = np.fmin.accumulate(trace["best_residual"])  # the start counts too
    trace["gap"] = trace["objective"] - traces.least(row)
    relative = trace["best_residual"] / (run.tolerance or np.nan)
    trace["relative_residual"] = np.maximum(relative, LEAST_SHOWN)
    return trace


def _diverges(run: Record, frame: Trace) -> bool:
    ends_higher = not frame["objective"][-1] <= frame["objective"][0]
    return run.status == Status.UNBOUNDED or (ends_higher and not run.converged)


def _aligned(sample: list[Trace], x: str, y: str) -> tuple[Array, Array, int]:
    """Put the traces of several seeds on common values of x, so that a median can be taken.

    Returns those values, a line of y for each seed, and the index at which half of the runs have
    ended. A run that has ended keeps its last y. The values begin when half of the runs have begun.
    """
    if len(sample) == 1:
        return sample[0][x], sample[0][y][None], len(sample[0][x]) - 1
    clocks = [frame[x if x in CUMULATIVE else "iteration"] for frame in sample]
    begins, ends = (np.sort([clock[end] for clock in clocks]) for end in (0, -1))
    middle = len(sample) // 2
    ticks = np.unique(np.concatenate(clocks))
    ticks = ticks[ticks >= begins[middle]]
    thinned = ticks[np.linspace(0, len(ticks) - 1, MOST_POINTS).round().astype(int)]
    ticks = np.union1d(thinned, ends[ends >= ticks[0]])

    def held(column: str) -> Array:
        lines = (np.searchsorted(clock, ticks, side="right") - 1 for clock in clocks)
        pairs = zip(sample, lines, strict=True)
        return np.array([np.where(n < 0, np.nan, f[column][n]) for f, n in pairs])

    at = ticks if x in CUMULATIVE else np.nanmedian(held(x), axis=0)
    return at, held(y), int(np.searchsorted(ticks, ends[middle]))


def draw_median(
    axes: Axes, at: Any, heights: Array, curve: Curve, style: LineStyle, band: bool, end: int = -1
) -> Array:
    """Draw the median over seeds, and return it.

    Parameters
    ----------
    axes, curve, style
        Where the line is drawn, what it stands for, and Matplotlib's keywords for it.
    at, heights
        The values of x, and a line of y for each seed.
    band
        Whether the range over the seeds is shaded.
    end
        An index into `at`. Beyond it, the line is drawn only as long as the median still changes.
    """
    frame = pd.DataFrame(heights)
    middle = frame.median().to_numpy()
    changes = np.flatnonzero(middle[1:] != middle[:-1]) + 1
    length = len(middle) if end < 0 else max([end, *changes[-1:]]) + 1
    (line,) = axes.plot(at[:length], middle[:length], **style)
    curve.name(line)
    if band and len(heights) > 1:
        axes.fill_between(at, frame.min(), frame.max(), color=line.get_color(), alpha=0.15, lw=0)
    return middle
