"""The sections of `make bench`."""

import sys
from collections.abc import Sequence
from pkgutil import resolve_name

from threadpoolctl import threadpool_limits

from experiments.store import environment
from solvers.core.errors import InputError, check_choice

MACHINE = "{cpu}, one thread, {blas}, NumPy {numpy}, SciPy {scipy}"
SECTIONS = {
    "kernels": "kernels:whole_runs",
    "completion": "kernels:matrix_completion",
    "memory": "kernels:hungriest_solvers",
    "overhead": "overhead:table",
    "start": "start_up:table",
    "prox": "rivals:prox_table",
    "solves": "rivals:solve_table",
    "regression": "regression:table",
    "duel": "duel:table",
    "clock": "own_time:table",
    "cutest": "cutest:table",
    "panoc": "panoc:table",
    "reading": "reading:table",
    "scaling": "scaling:table",
    "study": "study_cost:table",
    "store": "store:table",
    "constrained": "cutest_constrained:table",
    "sparse": "large_constrained:table",
    "growth": "large_constrained:growth_table",
    "games": "minimax:games_table",
    "minimax": "minimax:collection_table",
}


def main(names: Sequence[str]) -> int:
    try:
        for name in names:
            check_choice("section", name, SECTIONS)
        with threadpool_limits(1):
            print(MACHINE.format(**environment.describe()))
            for name in names or SECTIONS:
                table = resolve_name(f"scripts.bench.{SECTIONS[name]}")
                print(f"\n## {name}\n\n{table()}", flush=True)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
