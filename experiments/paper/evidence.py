"""One row's values with their ranges, ours or the paper's, so that one test can judge both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from experiments.paper.published import TIME_SHARE, published
from experiments.report.grid import Grid
from experiments.report.metrics import COUNTS

TINY = 1e-12  # stands in for a divisor of zero, such as a time too short to measure
# A single timing ranges over this factor either way, so that two are a tie within TIME_SHARE.
SINGLE_TIMING = (1 + TIME_SHARE) ** 0.5


@dataclass(frozen=True)
class Range:
    value: float
    low: float
    high: float
    final: bool = True  # False if a capped, missing or excluded run could still change it

    @classmethod
    def at(cls, value: float) -> Range:
        return cls(value, value, value)

    @classmethod
    def least(cls, ranges: Sequence[Range]) -> Range:
        values, lows, highs = zip(*((r.value, r.low, r.high) for r in ranges), strict=True)
        return cls(min(values), min(lows), min(highs))

    def __truediv__(self, other: Range) -> Range:
        """For positive values."""
        return Range(
            self.value / max(other.value, TINY),
            self.low / max(other.high, TINY),
            self.high / max(other.low, TINY),
            self.final and other.final,
        )

    def distance_from(self, least: float, most: float) -> Range:
        return replace(
            self,
            value=max(least - self.value, self.value - most, 0),
            low=max(least - self.high, self.low - most, 0),
            high=max(least - self.low, self.high - most, 0),
        )

    def open_unless(self, settled: bool) -> Range:
        return replace(self, final=self.final and settled)


class Evidence(Protocol):
    @property
    def solvers(self) -> Sequence[str]: ...

    def range_of(self, solver: str, metric: str) -> Range | None: ...


@dataclass(frozen=True)
class Ours:
    """A value ranges over its repeats. A time from another processor is no evidence."""

    grid: Grid
    row: str
    solvers: Sequence[str]

    def range_of(self, solver: str, metric: str) -> Range | None:
        run = self.grid.rows[self.row].get(solver)
        if run is None or (value := run.measure(metric)) is None:
            return None
        if metric == "seconds" and solver in self.grid.timed_elsewhere(self.row):
            return None
        noise = SINGLE_TIMING if metric == "seconds" else 1.0
        low, high = self.grid.span(self.row, solver, metric) or (value / noise, value * noise)
        return Range(value, low, high, run.converged)


@dataclass(frozen=True)
class Published:
    """A value ranges over what rounds to it."""

    table: str
    ours: Ours  # gives M, which belongs to the instance

    @property
    def solvers(self) -> Sequence[str]:
        return self.ours.solvers

    def range_of(self, solver: str, metric: str) -> Range | None:
        if metric == "M":
            return self.ours.range_of(solver, metric)
        if not (found := published().get((self.table, self.ours.row, solver, metric))):
            return None
        slack = 0 if metric in COUNTS else found.last_digit / 2
        return Range(found.value, found.value - slack, found.value + slack, not found.capped)
