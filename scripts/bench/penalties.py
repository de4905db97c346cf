"""auto beside our panoc on least squares under an h that is not separable, or not convex."""

from collections.abc import Callable
from itertools import product
from statistics import geometric_mean

import numpy as np
from scipy.linalg import toeplitz

from experiments.report.text import markdown_table
from problems.prox import L0, GroupL2, TopK, TotalVariation
from problems.prox.base import Operator
from solvers import Composite, Problem, Status, Stop, solve
from solvers.core.arrays import Array, inner

N, GROUP = 80, 5  # variables, in runs that share a value
ROWS = (60, 160)
SHARES = (0.03, 0.003)  # how heavy h is, against the largest entry of ∇f(0)
SEEDS = (101, 102)  # auto's constants were not chosen on these
STOP = Stop(1e-7, max_prox_evals=20_000)
GOAL = 1.5  # times panoc's prox evaluations
SAME_OBJECTIVE = 1e-4  # relative

DESIGNS: dict[str, Callable[[Array], Array]] = {
    "independent": lambda A: A,
    "scaled": lambda A: A * np.geomspace(1, 0.03, N),
    "correlated": lambda A: A @ np.linalg.cholesky(toeplitz(0.9 ** np.arange(N))).T,
    "uncentred": lambda A: A + 1,
}
# From the share, that largest entry, and ‖A‖².
OPERATORS: dict[str, Callable[[float, float, float], Operator]] = {
    "GroupL2": lambda share, slope, M: GroupL2(np.arange(N) // GROUP, share * slope),
    "TotalVariation": lambda share, slope, M: TotalVariation(share * slope),
    "L0": lambda share, slope, M: L0(share * slope**2 / M),
    "TopK": lambda share, slope, M: TopK(round(2 / share**0.5)),  # 12 or 37 entries
}


def regression(operator: str, design: str, rows: int, share: float, seed: int) -> Problem:
    """The true x is constant on each group, and zero on about half of them."""
    generator = np.random.default_rng(seed)
    A = DESIGNS[design](generator.standard_normal((rows, N)))
    levels = generator.standard_normal(N // GROUP) * generator.integers(2, size=N // GROUP)
    b = A @ np.repeat(levels, GROUP) + 0.1 * generator.standard_normal(rows)

    def fun(x: Array) -> tuple[float, Array]:
        misfit = A @ x - b
        return inner(misfit, misfit) / 2, misfit @ A

    prox = OPERATORS[operator](share, abs(b @ A).max(), float(np.linalg.norm(A, 2)) ** 2)
    return Composite(fun, np.zeros(N), jac=True, prox=prox)


def _row(operator: str) -> list[object]:
    ratios, gains, solved = [], [], 0
    for case in product(DESIGNS, ROWS, SHARES, SEEDS):
        auto, panoc = (solve(regression(operator, *case), name, STOP) for name in ("auto", "panoc"))
        solved += auto.status is panoc.status is Status.CONVERGED
        ratios.append(auto.counts.prox / panoc.counts.prox)
        gains.append(1 - auto.objective / panoc.objective)
    factors = f"{geometric_mean(ratios):.2f}×", f"{max(ratios):.2f}×"
    over = sum(ratio > GOAL for ratio in ratios)
    lower, higher = (sum(sign * gain > SAME_OBJECTIVE for gain in gains) for sign in (1, -1))
    return [f"`{operator}`", f"{solved} of {len(ratios)}", *factors, over, lower, higher]


def table() -> str:
    counts = ["both solve", "auto / panoc", "worst", f"over {GOAL}×"]
    return markdown_table(["h", *counts, "auto ends lower", "higher"], map(_row, OPERATORS))
