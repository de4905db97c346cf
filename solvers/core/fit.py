"""How well a solution fits its data, in the terms of the problem's own field."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Fit:
    """Of the held-out part of the data, if there is one.

    >>> Fit("accuracy", 0.97, baseline=0.63, higher_is_better=True).loss
    -0.97
    """

    metric: str  # such as "accuracy" or "rmse"
    value: float
    baseline: float | None = None  # the same metric for a trivial answer
    higher_is_better: bool = False
    line: str = ""  # the figures in words, with any advice; left empty, a plain one is made

    @property
    def loss(self) -> float:
        """What a tuner minimises."""
        return -self.value if self.higher_is_better else self.value

    def __str__(self) -> str:
        beside = "" if self.baseline is None else f", against a baseline of {self.baseline:.4g}"
        return self.line or f"{self.metric} {self.value:.4g}{beside}"
