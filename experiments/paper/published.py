"""The papers' values, read only to be compared with ours."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from experiments.report.metrics import COUNTS
from experiments.store.paths import CONF
from experiments.store.record import Record

MATCH_SHARE = 0.02
GOOD_POINTS = 2
TIME_SHARE = 0.25  # by which one timing differs from the next on the machine of the stored runs


@dataclass(frozen=True)
class PublishedValue:
    printed: str
    capped: bool = False

    @property
    def value(self) -> float:
        return float(self.printed)

    @property
    def last_digit(self) -> float:
        """What a unit in its last printed place is worth: 1000 for 1.88E5."""
        return 10.0 ** int(Decimal(self.printed).as_tuple().exponent)

    def text(self, metric: str) -> str:
        unit = "%" if metric.endswith("percent") else ""
        return self.printed.lower() + unit

    def is_matched_by(self, ours: float, metric: str) -> bool:
        """A count may be off by the iteration that stops, and any other value by its rounding."""
        if metric == "seconds":
            allowed = TIME_SHARE * self.value
        elif metric == "good_percent":
            allowed = GOOD_POINTS
        else:
            least = 1 if metric in COUNTS else self.last_digit / 2
            allowed = max(MATCH_SHARE * abs(self.value), least)
        return abs(ours - self.value) <= allowed * (1 + 1e-9)

    def is_matched_by_run(self, run: Record, metric: str) -> bool:
        """Nothing matches if the run did not converge, or if the paper's stopped at a limit."""
        ours = run.measure(metric)
        if ours is None or self.capped or not run.converged:
            return False
        return self.is_matched_by(ours, metric)


@cache
def published() -> dict[tuple[str, str, str, str], PublishedValue]:
    """By table, row, solver and metric."""
    with (CONF / "published.csv").open(encoding="utf-8", newline="") as file:
        _, *lines = csv.reader(file)
    return {
        (table, row, solver, metric): PublishedValue(value, bool(note))
        for table, row, solver, metric, value, note in lines
    }
