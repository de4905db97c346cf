"""The sections of `make bench`."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from experiments.store import environment
from scripts.bench import (
    cutest,
    cutest_constrained,
    duel,
    kernels,
    large_constrained,
    minimax,
    overhead,
    panoc,
    reading,
    rivals,
    scaling,
    store,
)
from solvers.core.errors import InputError, check_choice

SECTIONS = {
    "kernels": kernels.whole_runs,
    "completion": kernels.matrix_completion,
    "memory": kernels.hungriest_solvers,
    "overhead": overhead.table,
    "prox": rivals.prox_table,
    "solves": rivals.solve_table,
    "duel": duel.table,
    "cutest": cutest.table,
    "panoc": panoc.table,
    "reading": reading.table,
    "scaling": scaling.table,
    "store": store.table,
    "constrained": cutest_constrained.table,
    "sparse": large_constrained.table,
    "growth": large_constrained.growth_table,
    "games": minimax.games_table,
    "minimax": minimax.collection_table,
}


def main(names: Sequence[str]) -> int:
    try:
        for name in names:
            check_choice("section", name, SECTIONS)
        with threadpool_limits(1):
            print(
                "{cpu}, one thread, {blas}, NumPy {numpy}, SciPy {scipy}".format(
                    **environment.describe()
                )
            )
            for name in names or SECTIONS:
                print(f"\n## {name}\n\n{SECTIONS[name]()}", flush=True)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
