"""Profiles: the share of rows that each solver has solved, against what it may spend."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from experiments.report.figures.legends import UNKNOWN_COUNT, Curve
from experiments.report.figures.literal import literal
from experiments.report.figures.style import LineStyle, Palette
from experiments.report.forms import forms_of
from experiments.report.grid import Grid, best, is_comparable, may_win
from experiments.report.marks import HIGHER, WALL, staleness_mark
from experiments.report.metrics import COUNTS, heading
from experiments.report.plot import Plot
from experiments.report.text import tau_text
from solvers.core.status import Status

TINY = 1e-9  # stands in for a time that was too short to measure
FEW_DECADES = 200  # a log axis that spans a smaller factor gets ticks at 1, 2 and 5


def costs_of(grid: Grid, metric: str, kind: str = "performance") -> dict[str, list[float]]:
    """Each solver's cost on every row that has runs. A performance profile divides it by the best.

    The cost is infinite unless the solver is known to have solved the row. So no solver gains by
    failing early, or by being left out of the hard rows.
    """
    costs: dict[str, list[float]] = {solver: [] for solver in grid.solvers}
    floor = 1 if metric in COUNTS else TINY  # a start that is the answer takes no iteration
    for runs in filter(None, grid.rows.values()):
        least = (best(runs, metric) or ("", 1.0))[1] if kind == "performance" else 1.0
        for solver in grid.solvers:
            run, cost = runs.get(solver), math.inf
            if run and may_win(run, metric) and is_comparable(run, metric):
                cost = max(run.measure(metric) or 0.0, floor) / max(least, floor)
            costs[solver].append(cost)
    return costs


def fair_reach(grid: Grid, metric: str, ratio: float) -> float:
    """The largest ratio to the best cost, up to `ratio`, at which a performance profile is known.

    A run that a limit stopped at three times the best cost might have converged at four, so the
    profile ends at three.
    """
    stopped = [
        (record.measure(metric) or 0.0) / least[1]
        for runs in grid.rows.values()
        if (least := best(runs, metric)) and least[1] > 0
        for record in runs.values()
        if record.capped and not record.provisional
    ]
    return max(1.01, min([ratio, *stopped]))


def axis_limits(grid: Grid, plot: Plot, reach: float | None = None) -> tuple[float, float]:
    """The least and the largest x of a profile.

    Parameters
    ----------
    grid, plot
        The runs, and the cost and kind of the profile.
    reach
        The ratio of the rows' budgets to their best costs, if they have budgets.
    """
    costs = costs_of(grid, plot.profile, plot.kind)
    finite = [cost for values in costs.values() for cost in values if cost < math.inf] or [1.0]
    start = 1.0 if plot.kind == "performance" else min(finite) / 1.5
    end = fair_reach(grid, plot.profile, reach) if reach else 2 * max(finite)
    return start, end


def profile(
    axes: Axes,
    plot: Plot,
    grid: Grid,
    solvers: Sequence[str],
    limits: tuple[float, float],
    palette: Palette,
) -> None:
    """Draw a curve for each of these solvers, between the limits of x.

    Performance profiles are Dolan and Moré's (2002). A data profile is Moré and Wild's (2009) only
    if the grid has a tau, which is their test of convergence.
    """
    metric, kind = plot.profile, plot.kind
    costs = costs_of(grid, metric, kind)
    start, end = limits
    for solver in solvers:
        runs, values = grid.column(solver, grid.rows), costs[solver]
        if not runs:
            continue
        judged = sum(
            is_comparable(run, metric)
            if run.solved
            else not (run.provisional or run.status == Status.SKIPPED)
            for run in runs
        )
        remark = f"{judged} of {len(values)} rows" if judged < len(values) else ""
        if any(run.outspent for run in runs):
            remark = "unsolved beyond another's limit"
        if min(values) == math.inf and any(run.is_unknown(metric) for run in runs):
            judged, remark = 0, UNKNOWN_COUNT
        marks = HIGHER * any(run.ended_higher for run in runs)
        marks += WALL * (metric == "seconds" and any(run.by_wall_time for run in runs))
        marks += "".join(sorted(set(map(staleness_mark, runs))))
        steps = np.unique([start, end, *(c for c in values if c < end)] if judged else [])
        shares = np.searchsorted(np.sort(values), steps, side="right") / len(values)
        style: LineStyle = {"markevery": 0.25, "drawstyle": "steps-post"}
        style |= palette.style(solver, grid.column_label(solver))
        (line,) = axes.plot(steps, shares, **style)
        Curve(solver, grid.label(solver), marks, remark, forms_of(runs)).name(line)
    axes.set(xscale="linear" if end < 5 * start else "log", xlim=(start, end))
    if axes.get_xscale() == "log" and end < FEW_DECADES * start:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    per_row = " / the row's best" if kind == "performance" else ""
    accuracy = f" to τ = {tau_text(grid.tau)}" if grid.tau else ""
    axes.set_xlabel(literal(heading(metric) + per_row))
    axes.set_ylabel(literal(f"Share of rows solved{accuracy}"))
    axes.set_ylim(-0.02, 1.02)
    if metric == "seconds" and any(map(grid.has_mixed_processors, grid.rows)):
        axes.set_title(literal("‡ times from different processors"), fontsize="medium")
