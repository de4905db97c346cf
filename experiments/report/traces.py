"""What a report takes from a run's trace."""

import csv
import json
import math
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.store.folder import TRACE
from experiments.store.record import Record
from experiments.store.traces import Columns
from solvers.core.arrays import Array
from solvers.core.history import TraceRow
from solvers.core.status import Status

UNDISTURBED = 1.05  # wall time over CPU time, up to which the machine did not pause a run
FIRST_COLUMNS = list(TraceRow._fields[:11])  # which every format has
COUNTED = "iteration", "prox_evals", "grad_evals", "fun_evals"
ENDS_WITH_AN_ITERATION = Status.CONVERGED, Status.ITERATION_LIMIT
NEVER_EMPTY = FIRST_COLUMNS[:3]


def read_columns(record: Record) -> Columns:
    """A run's trace. One that can't be read is named in a warning, and counts as empty."""
    try:
        if record.has_result:
            return record.trace or _parsed(_text_of(record.folder / TRACE))
    except (OSError, ValueError, csv.Error) as error:
        _warn(record.folder / TRACE, str(error).strip().partition("\n")[0])
    return {name: np.empty(0) for name in FIRST_COLUMNS}


def read_trace(record: Record) -> pd.DataFrame:
    """The same, as a DataFrame."""
    return as_frame(read_columns(record))


def as_frame(trace: Columns) -> pd.DataFrame:
    """With the counts as integers, unless some are unknown."""
    whole = (name for name in COUNTED if name in trace and (trace[name] % 1 == 0).all())
    return pd.DataFrame(trace | {name: trace[name].astype(int) for name in whole})


def is_empty(trace: Columns) -> bool:
    return not len(trace["iteration"])


def with_lines(trace: Columns, kept: NDArray[np.bool_]) -> Columns:
    """Only the lines that are kept."""
    return trace if kept.all() else {name: column[kept] for name, column in trace.items()}


def is_filled(trace: Columns, names: Iterable[str]) -> NDArray[np.bool_]:
    """For each line, whether it has a number in all these columns."""
    empty = np.isnan([trace[name] for name in names])
    return np.logical_not(empty.any(axis=0))


def _text_of(path: Path) -> str:
    return path.read_text(json.detect_encoding(path.read_bytes()))  # UTF-8, -16 or -32


def _parsed(text: str) -> Columns:
    header, *rows = [row for row in csv.reader(text.splitlines()) if any(row)] or [[]]
    if not set(FIRST_COLUMNS) <= set(header) or any(len(row) != len(header) for row in rows):
        raise ValueError("it lacks the columns of a trace, parted by commas")
    # Python's own float reads every digit back, which pandas' reader need not.
    numbers = [[float(cell) if cell.strip() else math.nan for cell in row] for row in rows]
    table = np.array(numbers).reshape(-1, len(header))
    table = table[~np.isnan(table).all(axis=1)]
    trace = {name.removeprefix("'"): table[:, place] for place, name in enumerate(header)}
    if not is_filled(trace, NEVER_EMPTY).all() or (np.diff(trace["iteration"]) < 0).any():
        raise ValueError("its rows are incomplete, or out of order")
    return trace


@cache
def _warn(path: Path, cause: str) -> None:
    print(f"warning: going on without {path}, which can't be read: {cause}", file=sys.stderr)


def cpu_time_along(record: Record, trace: Columns) -> Array:
    """CPU time at each row of the trace, scaled to end at the time that the tables show.

    Traces of formats 1 and 2 have only wall time. If that holds pauses, each prox is taken to
    have cost the same.
    """
    if "cpu_seconds" in trace:
        if record.status not in ENDS_WITH_AN_ITERATION:  # it may have gone on long after its last
            return trace["cpu_seconds"]
        clock = trace["cpu_seconds"]
    else:
        clock = trace["prox_evals" if _was_paused(record.folder) else "seconds"]
    return clock * record.cpu_seconds / max([*clock[-1:], 1e-9])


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
