"""Figures that set solvers side by side: convergence, and performance profiles."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from experiments.report.figures.style import in_groups, line_styles, panels
from experiments.report.grid import Grid, best
from experiments.report.marks import ELSEWHERE, STALE, mark
from experiments.report.table import METRICS
from experiments.report.text import markdown
from experiments.report.traces import cpu_time_along, read_trace
from experiments.store.files import slug
from solvers.core.errors import counted


def figures_of(grid: Grid, folder: Path, most_rows: int | None = None, note: str = "") -> list[str]:
    """Draw the profiles and the rows' convergence; return Markdown links to them."""
    title = f"Performance profiles over {counted(len(grid.rows), 'instance')}"
    profiles(folder / "profiles.png", title + note, grid)
    links = ["![Performance profiles](profiles.png)"]
    for label, runs in [row for row in grid.rows.items() if row[1]][:most_rows]:
        first = next(iter(runs.values()))
        name = f"convergence_{slug(first.problem)}_{first.instance_key[:8]}.png"
        if (link := f"]({name})") not in "".join(links):
            convergence(folder / name, label + note, grid, label)
            links.append(f"![{markdown(label)}{link}")
    return links


def convergence(path: Path, title: str, grid: Grid, row: str) -> None:
    runs, styles, elsewhere = grid.rows[row], line_styles(grid.solvers), grid.timed_elsewhere(row)
    groups = in_groups(list(runs))
    with panels(path, title, 2, len(groups), stacked=True) as every:
        for group, by_prox, by_time in zip(groups, every[::2], every[1::2], strict=True):
            for solver in group:
                record = runs[solver]
                trace = read_trace(record)
                if trace.empty or not record.tolerance:
                    continue
                # An exact zero would fall off a logarithmic axis.
                residual = np.maximum(trace.best_residual / record.tolerance, 1e-3)
                name = solver + mark(record) + (ELSEWHERE if solver in elsewhere else "")
                look = {"markevery": [-1], "gid": name, **styles[solver]}
                by_prox.loglog(trace.prox_evals, residual, **look)
                by_time.loglog(cpu_time_along(record, trace), residual, **look)
            for axes in (by_prox, by_time):
                axes.axhline(1, color="#BBBBBB", linewidth=1, zorder=1)
            by_prox.set_ylabel("Least ‖v‖ so far / tolerance")
        every[-2].set_xlabel(METRICS["prox_evals"])
        every[-1].set_xlabel(METRICS["seconds"])


def performance_ratios(grid: Grid, metric: str) -> dict[str, list[float]]:
    """Each solver's cost over the row's best; infinite where it did not converge.

    A run that was never made is left out, and so is one that waits at a provisional limit.
    """
    ratios: dict[str, list[float]] = {solver: [] for solver in grid.solvers}
    for runs in grid.rows.values():
        least = max((best(runs, metric) or ("", 1.0))[1], 1e-9)
        for solver, record in runs.items():
            if not record.provisional:
                ratio = (record.measure(metric) or least) / least
                ratios[solver].append(ratio if record.converged else math.inf)
    return {solver: values for solver, values in ratios.items() if values}


def fair_reach(grid: Grid, metric: str, ratio: float) -> float:
    """The ratio, or the least one at which a run was stopped: beyond it, a profile is unknown."""
    stopped = [
        (record.measure(metric) or 0.0) / least[1]
        for runs in grid.rows.values()
        if (least := best(runs, metric)) and least[1] > 0
        for record in runs.values()
        if record.capped and not record.provisional
    ]
    return min([ratio, *stopped])


def profiles(path: Path, title: str, grid: Grid, reach: float | None = None) -> None:
    """Dolan and Moré, Math. Programming 91 (2002). `reach` is the ratio of the rows' budgets."""
    styles = line_styles(grid.solvers)
    stale = {solver for runs in grid.rows.values() for solver in runs if runs[solver].stale}
    groups = in_groups(
        [name for name in grid.solvers if any(name in r for r in grid.rows.values())]
    )
    with panels(path, title, 2, len(groups), stacked=True) as every:
        for column, metric in enumerate(("prox_evals", "seconds")):
            ratios = performance_ratios(grid, metric)
            finite = [ratio for values in ratios.values() for ratio in values if ratio < math.inf]
            end = 2 * max(finite, default=1.0)
            if reach:
                end = max(1.01, fair_reach(grid, metric, reach))
            for group, axes in zip(groups, every[column::2], strict=True):
                for solver in (name for name in group if name in ratios):
                    values = ratios[solver]
                    factors = np.unique([1.0, end, *(value for value in values if value < end)])
                    shares = np.searchsorted(np.sort(values), factors, side="right") / len(values)
                    name = solver + STALE if solver in stale else solver
                    if len(values) < len(grid.rows):
                        name += f" ({len(values)} of {len(grid.rows)} rows)"
                    look = {"markevery": 0.25, "gid": name, **styles[solver]}
                    axes.step(factors, shares, where="post", **look)
                axes.set(xscale="linear" if reach else "log", xlim=(1, end), ylim=(-0.02, 1.02))
            axes.set_xlabel(f"{METRICS[metric]} / the row's best")
        for axes in every[::2]:
            axes.set_ylabel("Share of rows solved")
        if any(map(grid.has_mixed_processors, grid.rows)):
            every[1].set_title("‡ times from different processors", fontsize="medium")
