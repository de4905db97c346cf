"""The memory limit that problem sizes and data files are checked against before any work."""

from __future__ import annotations

import os

from solvers.core.errors import InputError, check_number

LIMIT_VARIABLE = "ACGBENCH_MEMORY_GB"
DEFAULT_LIMIT_GB = 8.0
# Iterates, gradients, certificates and work arrays that a solver holds at once.
WORKING_COPIES = 40


def check_memory(what: str, float_count: float) -> None:
    """Refuse `what` if holding `float_count` doubles would pass the limit."""
    setting = os.environ.get(LIMIT_VARIABLE, DEFAULT_LIMIT_GB)
    try:
        limit = float(setting)
    except ValueError:
        raise InputError(f"{LIMIT_VARIABLE} must be a number, got {setting!r}") from None
    check_number(LIMIT_VARIABLE, limit, above=0)
    needed = 8 * float_count / 1e9
    if needed > limit:
        raise InputError(
            f"{what} needs about {needed:,.1f} GB, beyond the memory limit of {limit:g} GB; "
            f"choose a smaller size or raise {LIMIT_VARIABLE}"
        )
