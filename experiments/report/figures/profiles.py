"""Profiles: the share of rows that each solver has solved, against what it may spend."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from experiments.report.figures.style import line_styles, literal
from experiments.report.grid import Grid, best, is_comparable
from experiments.report.marks import STALE
from experiments.report.table import heading

TINY = 1e-9  # stands in for a time that was too short to measure


def costs_of(grid: Grid, metric: str, kind: str = "performance") -> dict[str, list[float]]:
    """Each solver's cost, over the row's best for a performance profile; infinite if it failed.

    A run that was never made is left out, and so is one that waits at a provisional limit.
    """
    costs: dict[str, list[float]] = {solver: [] for solver in grid.solvers}
    for runs in grid.rows.values():
        least = (best(runs, metric) or ("", 1.0))[1] if kind == "performance" else 1.0
        for solver, record in runs.items():
            if not record.provisional and is_comparable(record, metric):
                cost = max(record.measure(metric) or 0.0, TINY) / max(least, TINY)
                costs[solver].append(cost if record.converged else math.inf)
    return {solver: values for solver, values in costs.items() if values}


def fair_reach(grid: Grid, metric: str, ratio: float) -> float:
    """The ratio, or the least one at which a run was stopped: beyond it, a profile is unknown."""
    stopped = [
        (record.measure(metric) or 0.0) / least[1]
        for runs in grid.rows.values()
        if (least := best(runs, metric)) and least[1] > 0
        for record in runs.values()
        if record.capped and not record.provisional
    ]
    return max(1.01, min([ratio, *stopped]))


def profile(
    axes: Axes,
    grid: Grid,
    solvers: Sequence[str],
    metric: str,
    kind: str = "performance",
    reach: float | None = None,
) -> None:
    """Performance profiles are Dolan and Moré's (2002), and data profiles Moré and Wild's (2009).

    `reach` is the ratio of the rows' budgets to their best costs, if they have budgets.
    """
    costs, styles = costs_of(grid, metric, kind), line_styles(grid.solvers)
    finite = [cost for values in costs.values() for cost in values if cost < math.inf] or [1.0]
    start = 1.0 if kind == "performance" else min(finite) / 1.5
    end = fair_reach(grid, metric, reach) if reach else 2 * max(finite)
    for solver in solvers:
        if not (runs := grid.column(solver, grid.rows)):
            continue
        values = costs.get(solver, [])
        label = grid.label(solver) + STALE * any(run.stale for run in runs)
        if len(values) < len(grid.rows):
            label += f" ({len(values)} of {len(grid.rows)} rows)"
        steps = np.unique([start, end, *(cost for cost in values if cost < end)] if values else [])
        shares = np.searchsorted(np.sort(values), steps, side="right") / max(len(values), 1)
        look = {"markevery": 0.25, **styles[solver]}
        axes.step(steps, shares, where="post", label=literal(label), **look)
    axes.set(xscale="linear" if reach or end < 5 * start else "log", xlim=(start, end))
    per_row = " / the row's best" if kind == "performance" else ""
    axes.set(xlabel=heading(metric) + per_row, ylabel="Share of rows solved", ylim=(-0.02, 1.02))
    if metric == "seconds" and any(map(grid.has_mixed_processors, grid.rows)):
        axes.set_title("‡ times from different processors", fontsize="medium")
