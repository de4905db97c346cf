"""A run's trace as it is kept: as a CSV in a folder, or as arrays in memory."""

import math
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.store.files import csv_text
from solvers.core.arrays import Array
from solvers.core.history import TraceRow

Trace = dict[str, Array]  # the columns by name, all of one length, with NaN for an empty cell

TRACE = "trace.csv"
FIELDS = TraceRow._fields[:-1]  # the fixed columns; a solver's notes come after them
NEEDED, NEVER_EMPTY = FIELDS[:11], FIELDS[:3]  # a file that lacks these is no trace
# We round these to four digits, to keep traces small. Gaps need the objective and notes whole.
ROUNDED = (
    *("seconds", "cpu_seconds", "certificate_seconds", "residual", "best_residual"),
    *("curvature", "estimate", "theta", "bad_percent"),
)


def trace_text(trace: Sequence[TraceRow]) -> str:
    cells = _cells(trace)
    return csv_text(list(cells), zip(*cells.values(), strict=True))


def trace_arrays(trace: Sequence[TraceRow]) -> Trace:
    """A trace as arrays, rounded just as if it had been written to trace.csv and read back."""
    return {name: np.array(column, float) for name, column in _cells(trace).items()}


def read_trace(folder: Path, iterations: int) -> Trace | None:
    """The trace of a run that took so many iterations. A damaged one is named, and gives None.

    It has every column of today's traces. One that was not recorded is empty.
    """
    path = folder / TRACE
    try:
        trace = _parsed(path)
        if max(trace["iteration"], default=0) < iterations:
            raise ValueError("it ends before its run does")
    except (OSError, ValueError) as error:
        _warn(path, str(error).strip().partition("\n")[0])
        return None
    return {name: np.full(len(trace["iteration"]), math.nan) for name in FIELDS} | trace


def is_recorded(trace: Trace, column: str) -> bool:
    """Whether a column was recorded: it has some number, or the whole trace is empty."""
    return not len(trace[column]) or not np.isnan(trace[column]).all()


def with_lines(trace: Trace, kept: NDArray[np.bool_]) -> Trace:
    """The trace with only those lines for which `kept` is true."""
    return trace if kept.all() else {name: column[kept] for name, column in trace.items()}


def is_filled(trace: Trace, names: Iterable[str]) -> NDArray[np.bool_]:
    """For each line, whether it has a number in all these columns."""
    empty = np.isnan([trace[name] for name in names])
    return np.logical_not(empty.any(axis=0))


def _parsed(path: Path) -> Trace:
    import pandas as pd

    # Only the Python engine tells a short row from empty cells, and keeps what follows a zero byte.
    cells = pd.read_csv(
        path, engine="python", header=None, dtype=object, na_filter=False, skipinitialspace=True
    ).to_numpy()
    header, rows = cells[0], cells[1:]
    names = [name.strip().removeprefix("'") for name in header]
    if not set(NEEDED) <= set(names) or pd.isna(rows).any():
        raise ValueError("it lacks the columns of a trace, parted by commas")
    # Python's own float reads every digit back, which pandas' parser need not.
    table = np.where(rows == "", math.nan, rows).astype(float)
    table = table[~np.isnan(table).all(axis=1)]
    trace = {name: table[:, index] for index, name in enumerate(names) if name}
    if not is_filled(trace, NEVER_EMPTY).all() or (np.diff(trace["iteration"]) < 0).any():
        raise ValueError("its rows are incomplete, or out of order")
    return trace


@cache
def _warn(path: Path, cause: str) -> None:
    print(f"warning: going on without {path}, which can't be read: {cause}", file=sys.stderr)


def _cells(trace: Sequence[TraceRow]) -> dict[str, list[Any]]:
    cells: dict[str, list[Any]] = {}
    for index, name in enumerate(FIELDS):
        cells[name] = [row[index] for row in trace]
    for name in ROUNDED:
        cells[name] = [None if value is None else float(f"{value:.4g}") for value in cells[name]]
    cells["objective"] = [float(value) for value in cells["objective"]]
    cells["good"] = [None if good is None else int(good) for good in cells["good"]]
    for name in dict.fromkeys(name for row in trace for name in row.notes):
        cells[name] = [row.notes.get(name) for row in trace]
    return cells
