"""The pools of threads that BLAS and OpenMP keep in this process."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


def at_most_threads(count: int) -> AbstractContextManager[object]:
    """Limit every pool, for the time of a `with` block."""
    limit: AbstractContextManager[object] = _controller(len(sys.modules)).limit(limits=count)
    return limit


def blas_pools() -> list[dict[str, Any]]:
    """What each BLAS says of itself now."""
    return [pool for pool in _controller(len(sys.modules)).info() if pool["user_api"] == "blas"]


@lru_cache(maxsize=1)
def _controller(module_count: int) -> ThreadpoolController:
    """Finding the libraries takes longer than a small run, and new ones come with an import."""
    return ThreadpoolController()
