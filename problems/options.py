"""The options that every built-in problem has."""

from typing import Any, TypeVar

from solvers.core.errors import InputError, check_choice, check_flag, check_integer, check_number

T = TypeVar("T")

PAPERS_DRAW = " draw=paper"  # ends the description of an instance that is drawn as the paper's


def given_or(given: T | None, default: T) -> T:
    """A setting's value, where None leaves the choice to the problem."""
    return default if given is None else given


def rounded(weight: float) -> float:
    """A computed default to two digits, so that it can be typed and its key is free of rounding."""
    return float(f"{weight:.2g}")


def check_seed(seed: int) -> None:
    check_integer("seed", seed, at_least=0, at_most=2**32 - 1)


def own_seed(seed: int | None, in_paper: bool) -> int | None:
    """The seed of our own draw, or None for the paper's. Where the paper has none, it is 0."""
    if seed is None:
        return None if in_paper else 0
    check_seed(seed)
    return seed


def uses_fast(kernels: str) -> bool:
    check_choice("kernels", kernels, ["fast", "plain"])
    return kernels == "fast"


def check_holdout(share: float) -> None:
    check_number("holdout", share, at_least=0, below=1)


def check_cut(rows: int | None, columns: int | None) -> None:
    """The size that a data matrix is cut to; None keeps all."""
    for name, size in {"rows": rows, "columns": columns}.items():
        if size is not None:
            check_integer(name, size)


def data_settings(data: object, **settings: Any) -> dict[str, Any]:
    """The settings of a reader, which mean nothing without a file of the user's own."""
    for name in ("header", "images"):
        if settings.get(name) is not None:
            check_flag(name, settings[name])
    for name, value in settings.items():
        if (
            data is None
            and value is not None
            and (name, value) not in (("duplicates", "error"), ("images", False))
        ):
            raise InputError(f"{name} is a setting for a data file; give problem.data too")
    return settings
