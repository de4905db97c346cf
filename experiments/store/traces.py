"""A run's trace as it is kept: as a CSV in a folder, or as arrays in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.store.files import csv_text
from solvers.core.arrays import Array
from solvers.core.history import TraceRow

Columns = dict[str, Array]  # by name, all of one length, with NaN for an empty cell

FIELDS = TraceRow._fields[:-1]  # which the notes follow
# Four digits keep traces small. The objective and the notes stay whole, for their gaps.
ROUNDED = (
    *("seconds", "cpu_seconds", "residual", "best_residual"),
    *("curvature", "estimate", "theta", "bad_percent"),
)


def trace_text(trace: Sequence[TraceRow]) -> str:
    cells = _cells(trace)
    return csv_text(list(cells), zip(*cells.values(), strict=True))


def trace_columns(trace: Sequence[TraceRow]) -> Columns:
    """The numbers that `trace_text` would be read back as."""
    return {name: np.array(column, float) for name, column in _cells(trace).items()}


def _cells(trace: Sequence[TraceRow]) -> dict[str, list[Any]]:
    cells: dict[str, list[Any]] = {}
    for place, name in enumerate(FIELDS):
        cells[name] = [row[place] for row in trace]
    for name in ROUNDED:
        cells[name] = [None if value is None else float(f"{value:.4g}") for value in cells[name]]
    cells["objective"] = [float(value) for value in cells["objective"]]
    cells["good"] = [None if good is None else int(good) for good in cells["good"]]
    for name in dict.fromkeys(name for row in trace for name in row.notes):
        cells[name] = [row.notes.get(name) for row in trace]
    return cells
