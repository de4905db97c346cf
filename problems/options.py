"""The options that every built-in problem has."""

from __future__ import annotations

from solvers.errors import check_choice, check_integer


def check_seed(seed: int) -> None:
    check_integer("seed", seed, at_least=0, at_most=2**32 - 1)


def uses_fast(kernels: str) -> bool:
    check_choice("kernels", kernels, ["fast", "plain"])
    return kernels == "fast"
