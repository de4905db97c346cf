"""Figures that set solvers side by side: convergence, and performance profiles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.report.grid import Grid, Runs, best
from experiments.report.marks import mark
from experiments.report.style import line_styles, panels
from experiments.report.table import METRICS
from experiments.report.text import markdown
from experiments.store.files import slug
from experiments.store.folder import TRACE
from experiments.store.record import Record


def read_trace(record: Record) -> pd.DataFrame:
    return pd.read_csv(record.folder / TRACE)


def figures_of(grid: Grid, folder: Path, most_rows: int | None = None, note: str = "") -> list[str]:
    """Draw the profiles and the rows' convergence; return Markdown links to them."""
    title = f"Performance profiles over {len(grid.rows)} instances"
    profiles(folder / "profiles.png", title + note, grid)
    links = ["![Performance profiles](profiles.png)"]
    for label, runs in [row for row in grid.rows.items() if row[1]][:most_rows]:
        first = next(iter(runs.values()))
        name = f"convergence_{slug(first.problem)}_{first.instance_key[:8]}.png"
        if (link := f"]({name})") not in "".join(links):
            convergence(folder / name, label + note, runs, grid.solvers)
            links.append(f"![{markdown(label)}{link}")
    return links


def convergence(path: Path, title: str, runs: Runs, solvers: Sequence[str]) -> None:
    styles = line_styles(solvers)
    with panels(path, title, 2) as (by_prox, by_time):
        for solver, record in runs.items():
            trace = read_trace(record)
            if trace.empty or not record.tolerance:
                continue
            # An exact zero would fall off a logarithmic axis.
            residual = np.maximum(trace.best_residual / record.tolerance, 1e-3)
            seconds = trace.seconds * record.cpu_seconds / max(record.seconds, 1e-9)
            for axes, work in ((by_prox, trace.prox_evals), (by_time, seconds)):
                axes.loglog(
                    work, residual, markevery=[-1], gid=solver + mark(record), **styles[solver]
                )
        for axes, metric in ((by_prox, "prox_evals"), (by_time, "seconds")):
            axes.axhline(1, color="#BBBBBB", linewidth=1, zorder=1)
            axes.set_xlabel(METRICS[metric])
        by_prox.set_ylabel("Least ‖v‖ so far / tolerance")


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
    with panels(path, title, 2) as both:
        for axes, metric in zip(both, ("prox_evals", "seconds"), strict=True):
            ratios = performance_ratios(grid, metric)
            finite = [ratio for values in ratios.values() for ratio in values if ratio < math.inf]
            end = (
                max(1.01, fair_reach(grid, metric, reach))
                if reach
                else 2 * max(finite, default=1.0)
            )
            for solver, values in ratios.items():
                factors = np.unique([1.0, end, *(value for value in values if value < end)])
                shares = np.searchsorted(np.sort(values), factors, side="right") / len(values)
                name = solver + "§" * (solver in stale)
                if len(values) < len(grid.rows):
                    name += f" ({len(values)} of {len(grid.rows)} rows)"
                axes.step(factors, shares, where="post", markevery=0.25, gid=name, **styles[solver])
            axes.set_xscale("linear" if reach else "log")
            axes.set(
                xlim=(1, end), ylim=(-0.02, 1.02), xlabel=f"{METRICS[metric]} / the row's best"
            )
        both[0].set_ylabel("Share of rows solved")
        if any(map(grid.has_mixed_processors, grid.rows)):
            both[1].set_title("‡ times from different processors", fontsize="medium")
