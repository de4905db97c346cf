"""The memory limit that problem sizes and data files are checked against before any work."""

import os

from solvers.core.errors import InputError, check_number

LIMIT_VARIABLE = "ACGBENCH_MEMORY_GB"
DEFAULT_LIMIT_GB = 8.0
DOUBLES_PER_GB = 1e9 / 8
# Iterates, gradients, certificates and work arrays that a solver holds at once.
WORKING_COPIES = 40


def memory_limit() -> float:
    """In doubles."""
    setting = os.environ.get(LIMIT_VARIABLE, DEFAULT_LIMIT_GB)
    try:
        limit = float(setting)
    except ValueError:
        raise InputError(f"{LIMIT_VARIABLE} must be a number, got {setting!r}") from None
    check_number(LIMIT_VARIABLE, limit, above=0)
    return limit * DOUBLES_PER_GB


def check_memory(what: str, float_count: float, remedy: str = "choose a smaller size") -> None:
    """Refuse `what` if holding `float_count` doubles would pass the limit."""
    if float_count > (limit := memory_limit()):
        needed = float_count / DOUBLES_PER_GB
        raise InputError(
            f"{what} needs about {needed:{',.1f' if needed >= 1 else '.2g'}} GB, beyond the memory "
            f"limit of {limit / DOUBLES_PER_GB:g} GB; {remedy} or raise {LIMIT_VARIABLE}"
        )


def check_data_memory(what: str, float_count: float) -> None:
    """For a size that the data dictate, and that no setting changes."""
    check_memory(what, float_count, "give a file with less data")
