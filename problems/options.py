"""The options that every built-in problem has."""

from __future__ import annotations

from solvers.core.errors import check_choice, check_integer


def check_seed(seed: int) -> None:
    check_integer("seed", seed, at_least=0, at_most=2**32 - 1)


def uses_fast(kernels: str) -> bool:
    check_choice("kernels", kernels, ["fast", "plain"])
    return kernels == "fast"


def check_cut(rows: int | None, columns: int | None) -> None:
    """The size that a data matrix is cut to; None keeps all."""
    for name, size in {"rows": rows, "columns": columns}.items():
        if size is not None:
            check_integer(name, size)
