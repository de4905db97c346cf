"""What a report takes from a run's trace."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import pandas as pd

from experiments.store.folder import TRACE
from experiments.store.record import Record

UNDISTURBED = 1.05  # wall time over CPU time, up to which the machine did not pause a run


def read_trace(record: Record) -> pd.DataFrame:
    return pd.read_csv(record.folder / TRACE)


def cpu_time_along(record: Record, trace: pd.DataFrame) -> pd.Series:
    """CPU time at each row of the trace, scaled to end at the time that the tables show.

    Traces of formats 1 and 2 have only wall time. If that holds pauses, each prox is taken to
    have cost the same.
    """
    if "cpu_seconds" in trace:
        clock = trace.cpu_seconds
    else:
        clock = trace.prox_evals if _was_paused(record.folder) else trace.seconds
    return clock * record.cpu_seconds / max(clock.iloc[-1], 1e-9)


@cache
def _was_paused(folder: Path) -> bool:
    stored = Record.read(folder / "record.json")  # a table's copy may have its repeats' time
    return stored.seconds > UNDISTURBED * stored.cpu_seconds


def largest_running_average(record: Record) -> float | None:
    """max over k of the mean of C_0, …, C_k, for ac, act or acf.

    Formats 1 and 2 did not record it. Their traces have M_k, which is that mean over α, though
    only at some k; so the value is then a lower bound.
    """
    if record.curvature_avg_max is not None or record.repeat:
        return record.curvature_avg_max
    alpha, estimates = record.config["solver"].get("alpha"), read_trace(record).estimate
    # M_k also has a floor, at which act starts.
    if not isinstance(alpha, int | float) or not estimates.max() > estimates.min():
        return None
    return float(f"{alpha * estimates.max():.4g}")
