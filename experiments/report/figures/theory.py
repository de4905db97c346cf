"""Figures of AC-ACG's inner workings: its curvatures, and its proved rate."""

import math
from pathlib import Path

import pandas as pd

from experiments.report.figures.canvas import panels
from experiments.report.figures.style import STYLES
from experiments.report.traces import read_trace
from experiments.store.record import Record

SPECTRAPLEX_DIAMETER = math.sqrt(2)
FIRST_PROVED = 12  # Theorem 2.1 holds from this iteration on
AC, ACT = STYLES["ac"][0], STYLES["act"][0]
BAD = "#CC3311"  # no method has this colour


def curvatures(path: Path, title: str, records: list[Record]) -> None:
    with panels(path, title, 1, len(records)) as stack:
        for axes, record in zip(stack, records, strict=True):
            trace = read_trace(record)
            good, bad = trace[trace.good == 1], trace[trace.good == 0]
            axes.plot(
                good.iteration,
                good.curvature,
                ".",
                color="#999999",
                ms=3,
                label="C_k, good",
            )
            axes.plot(bad.iteration, bad.curvature, "x", color=BAD, ms=3.5, label="C_k, bad")
            axes.plot(trace.iteration, trace.estimate, color=AC, label="M_k")
            axes.axhline(record.M or math.nan, color="black", linestyle=":", label="M")
            axes.set(yscale="log", ylabel="Curvature", title=f"{record.problem}, {record.instance}")
        stack[-1].set_xlabel("Iteration k")


def theorem_bound(trace: pd.DataFrame, m: float, gamma: float, diameter: float) -> pd.Series:
    """The bound on min ‖v_i‖ from the proof of Theorem 2.1, with its constants."""
    k, M = trace.iteration.astype(float), trace.estimate
    potential = diameter**2 * (1 + m * k**2 * trace.theta / M + (1 - gamma) * k / (3 * gamma))
    return (36.1 * 3402 * M**2 / k**3 * potential) ** 0.5


def rate(path: Path, title: str, records: list[Record]) -> None:
    with panels(path, title, len(records)) as row:
        for axes, record in zip(row, records, strict=True):
            trace = read_trace(record)
            axes.loglog(trace.iteration, trace.best_residual, color=ACT, label="min ‖v_i‖")
            proved = trace[trace.iteration >= FIRST_PROVED]
            if not proved.empty:
                gamma = record.config["solver"]["gamma"]
                bound = theorem_bound(proved, record.m or 0.0, gamma, SPECTRAPLEX_DIAMETER)
                axes.loglog(proved.iteration, bound, "k--", label="proved bound")
                moved = bound * proved.best_residual.iloc[0] / bound.iloc[0]
                axes.loglog(proved.iteration, moved, ":", c="#777777", label="its rate, shifted")
            axes.set(xlabel="Iteration k", title=f"{record.problem}, {record.instance}")
        row[0].set_ylabel("Residual")
