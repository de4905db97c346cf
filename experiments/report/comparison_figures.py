"""Figures that set solvers side by side: convergence, and performance profiles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.report.grid import Grid, Runs, best, measure
from experiments.report.layout import HEADINGS, mark
from experiments.report.style import line_styles, panels
from experiments.store.folder import TRACE, Store
from experiments.store.record import Record


def read_trace(store: Store, record: Record) -> pd.DataFrame:
    return pd.read_csv(store.run_folder(record) / TRACE)


def convergence(path: Path, title: str, store: Store, runs: Runs, solvers: Sequence[str]) -> None:
    styles = line_styles(solvers)
    with panels(path, title, 2) as (by_prox, by_time):
        for solver, record in runs.items():
            trace = read_trace(store, record)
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
            axes.set_xlabel(HEADINGS[metric])
        by_prox.set_ylabel("Least ‖v‖ so far / tolerance")


def performance_ratios(grid: Grid, metric: str) -> dict[str, list[float]]:
    """Each solver's cost over the row's best; infinite where it did not converge."""
    ratios: dict[str, list[float]] = {solver: [] for solver in grid.solvers}
    for runs in grid.rows.values():
        least = max((best(runs, metric) or ("", 1.0))[1], 1e-9)
        for solver in grid.solvers:
            solved = solver in runs and runs[solver].converged
            ratios[solver].append(
                (measure(runs[solver], metric) or least) / least if solved else math.inf
            )
    return ratios


def profiles(path: Path, title: str, grid: Grid) -> None:
    """Dolan and Moré, Math. Programming 91 (2002)."""
    styles = line_styles(grid.solvers)
    with panels(path, title, 2) as both:
        for axes, metric in zip(both, ("prox_evals", "seconds"), strict=True):
            ratios = performance_ratios(grid, metric)
            finite = [
                ratio for values in ratios.values() for ratio in values if math.isfinite(ratio)
            ]
            end = 2 * max(finite, default=1.0)
            for solver, values in ratios.items():
                factors = np.unique([1.0, end, *filter(math.isfinite, values)])
                shares = np.searchsorted(np.sort(values), factors, side="right") / len(values)
                axes.step(
                    factors, shares, where="post", markevery=0.25, gid=solver, **styles[solver]
                )
            axes.set_xscale("log")
            axes.set(
                xlim=(1, end), ylim=(-0.02, 1.02), xlabel=f"{HEADINGS[metric]} / the row's best"
            )
        both[0].set_ylabel("Share of rows solved")
