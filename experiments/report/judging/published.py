"""The papers' figures, read only to be compared with ours."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from experiments.store.paths import CONF


@dataclass(frozen=True)
class Figure:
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


@cache
def published() -> dict[tuple[str, str, str, str], Figure]:
    """By table, row, solver and metric."""
    with (CONF / "published.csv").open(encoding="utf-8", newline="") as file:
        _, *lines = csv.reader(file)
    return {
        (table, row, solver, metric): Figure(value, bool(note))
        for table, row, solver, metric, value, note in lines
    }
