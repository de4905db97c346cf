"""Figures of AC-ACG's inner workings: its curvatures, its proved rate and its parameters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from experiments.report.figures.canvas import Picture, panels
from experiments.report.figures.literal import literal
from experiments.report.figures.scales import Extent, fit_scales
from experiments.report.traces import trace_frame
from experiments.store.forms import form_of
from experiments.store.record import Record

SPECTRAPLEX_DIAMETER = math.sqrt(2)
FIRST_PROVED = 12  # Theorem 2.1 holds from this iteration on
CURVE, BAD = "tab:blue", "tab:red"
GREEK = {"alpha": "α", "gamma": "γ"}


def curvatures(picture: Picture, title: str, runs: Mapping[str, Record]) -> None:
    """Write a panel of C_k and M_k for each run. `runs` are keyed by their panels' titles."""
    with panels(picture, title, 1, len(runs)) as stack:
        for axes, (name, record) in zip(stack, runs.items(), strict=True):
            trace = trace_frame(record)
            good = trace[trace.good == 1]
            bad = trace[trace.good == 0]
            axes.plot(good.iteration, good.curvature, ".", c="#999999", ms=3, label="$C_k$, good")
            axes.plot(bad.iteration, bad.curvature, "x", color=BAD, ms=3.5, label="$C_k$, bad")
            axes.plot(trace.iteration, trace.estimate, color=CURVE, label="$M_k$")
            axes.axhline(record.M or math.nan, color="black", linestyle=":", label="$M$")
            axes.set(yscale="log", ylabel="Curvature", title=f"{name}, as {form_of(record)}")
        stack[-1].set_xlabel("Iteration $k$")


def theorem_bound(trace: pd.DataFrame, m: float, gamma: float, diameter: float) -> pd.Series:
    """The bound on min ‖v_i‖ from the proof of Theorem 2.1, with its constants."""
    k, M = trace.iteration.astype(float), trace.estimate
    potential = diameter**2 * (1 + m * k**2 * trace.theta / M + (1 - gamma) * k / (3 * gamma))
    return (36.1 * 3402 * M**2 / k**3 * potential) ** 0.5


def rate(picture: Picture, title: str, runs: Mapping[str, Record]) -> None:
    """Write a panel of the least residual and its bound for each run, titled by its key."""
    with panels(picture, title, len(runs)) as row:
        for axes, (name, record) in zip(row, runs.items(), strict=True):
            trace = trace_frame(record)
            label = literal("least ‖v‖ so far")
            axes.loglog(trace.iteration, trace.best_residual, color=CURVE, label=label)
            proved = trace[trace.iteration >= FIRST_PROVED]
            if not proved.empty:
                gamma = record.config["solver"]["gamma"]
                bound = theorem_bound(proved, record.m or 0.0, gamma, SPECTRAPLEX_DIAMETER)
                axes.loglog(proved.iteration, bound, "k--", label="proved bound")
                moved = bound * proved.best_residual.iloc[0] / bound.iloc[0]
                axes.loglog(proved.iteration, moved, ":", c="#777777", label="its rate, shifted")
            axes.set(xlabel="Iteration $k$", title=name)
        row[0].set_ylabel("Residual")
        for axes in row[1:]:
            axes.sharex(row[0])
            axes.sharey(row[0])
        row[0].autoscale()


def sweeps(picture: Picture, title: str, runs: Mapping[tuple[str, str], Sequence[Record]]) -> None:
    """Write a panel of iterations against a parameter for each (parameter, instance) of `runs`."""
    with panels(picture, title, len(runs) // len(GREEK), len(GREEK)) as every:
        extents = []
        for axes, ((parameter, name), own) in zip(every, runs.items(), strict=True):
            values = [run.config["solver"][parameter] for run in own]
            counts = [run.iterations for run in own]
            axes.plot(values, counts, "P-", color=CURVE)
            for value, run in zip(values, own, strict=True):
                if not run.converged:
                    axes.plot(
                        value, run.iterations, "kx", markersize=11, label="stopped at a limit"
                    )
            (held,) = GREEK.keys() - {parameter}
            setting = f"{GREEK[held]} = {own[0].config['solver'][held]:f}".rstrip("0").rstrip(".")
            axes.set_title(literal(f"{name}\nac as {form_of(own[0])}, {setting}"))
            axes.set(xlabel=literal(GREEK[parameter]), ylabel="Iterations")
            along_x = Extent(parameter, [np.array(values)])
            extents.append((along_x, Extent("iterations", [np.array(counts)])))
        fit_scales(every, extents)
