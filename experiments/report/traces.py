"""What a report takes from a run's trace."""

import csv
import json
import math
import sys
from functools import cache
from pathlib import Path

import pandas as pd

from experiments.store.folder import TRACE
from experiments.store.record import Record
from solvers.core.history import TraceRow
from solvers.core.status import Status

UNDISTURBED = 1.05  # wall time over CPU time, up to which the machine did not pause a run
FIRST_COLUMNS = list(TraceRow._fields[:11])  # which every format has
COUNTED = "iteration", "prox_evals", "grad_evals", "fun_evals"
ENDS_WITH_AN_ITERATION = Status.CONVERGED, Status.ITERATION_LIMIT
NEVER_EMPTY = FIRST_COLUMNS[:3]


def read_trace(record: Record) -> pd.DataFrame:
    """A run's trace. One that can't be read is named in a warning, and counts as empty."""
    try:
        if record.has_result:
            return _parsed(record.trace or _text_of(record.folder / TRACE))
    except (OSError, ValueError, csv.Error) as error:
        _warn(record.folder / TRACE, str(error).strip().partition("\n")[0])
    return pd.DataFrame(columns=FIRST_COLUMNS, dtype=float)


def _text_of(path: Path) -> str:
    return path.read_text(json.detect_encoding(path.read_bytes()))  # UTF-8, -16 or -32


def _parsed(text: str) -> pd.DataFrame:
    header, *rows = [row for row in csv.reader(text.splitlines()) if any(row)] or [[]]
    if not set(FIRST_COLUMNS) <= set(header) or any(len(row) != len(header) for row in rows):
        raise ValueError("it lacks the columns of a trace, parted by commas")
    # Python's own float reads every digit back, which pandas' reader need not.
    numbers = [[float(cell) if cell.strip() else math.nan for cell in row] for row in rows]
    trace = pd.DataFrame(numbers, columns=header, dtype=float)
    trace = trace.dropna(how="all").rename(columns=lambda name: name.removeprefix("'"))
    if trace[NEVER_EMPTY].isna().any(axis=None) or not trace.iteration.is_monotonic_increasing:
        raise ValueError("its rows are incomplete, or out of order")
    counts = (name for name in COUNTED if name in trace and (trace[name] % 1 == 0).all())
    return trace.astype(dict.fromkeys(counts, int))


@cache
def _warn(path: Path, cause: str) -> None:
    print(f"warning: going on without {path}, which can't be read: {cause}", file=sys.stderr)


def cpu_time_along(record: Record, trace: pd.DataFrame) -> pd.Series:
    """CPU time at each row of the trace, scaled to end at the time that the tables show.

    Traces of formats 1 and 2 have only wall time. If that holds pauses, each prox is taken to
    have cost the same.
    """
    if "cpu_seconds" in trace:
        if record.status not in ENDS_WITH_AN_ITERATION:  # it may have gone on long after its last
            return trace.cpu_seconds
        clock = trace.cpu_seconds
    else:
        clock = trace.prox_evals if _was_paused(record.folder) else trace.seconds
    return clock * record.cpu_seconds / max([*clock.iloc[-1:], 1e-9])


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
