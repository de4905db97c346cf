"""The pools of threads that BLAS and OpenMP keep in this process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

VARIABLES = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"


@contextmanager
def at_most_threads(count: int) -> Iterator[None]:
    """Limit every pool for the time of a `with` block, even that of a library which it imports.

    Such a library reads its limit from the environment. Afterwards it gets as many threads as the
    others have.
    """
    variables = {name: os.environ.get(name) for name in VARIABLES}
    before = {pool.filepath: pool.num_threads for pool in _pools()}
    os.environ.update(dict.fromkeys(VARIABLES, str(count)))
    for pool in _pools():
        pool.set_num_threads(count)
    try:
        yield
    finally:
        for name, value in variables.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        for pool in _pools():
            pool.set_num_threads(before.get(pool.filepath) or max(before.values(), default=count))


def _pools() -> list[Any]:
    return list(_controller(len(sys.modules)).lib_controllers)


def blas_pools() -> list[dict[str, Any]]:
    """threadpoolctl's facts on each loaded BLAS, such as its version and number of threads."""
    return [pool for pool in _controller(len(sys.modules)).info() if pool["user_api"] == "blas"]


@lru_cache(maxsize=1)
def _controller(module_count: int) -> ThreadpoolController:
    """A controller of the loaded libraries. It is cached until `module_count` shows an import.

    Finding the libraries takes longer than a small run.
    """
    return ThreadpoolController()
