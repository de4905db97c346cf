"""PANOC: Stella, Themelis, Sopasakis and Patrinos, IEEE CDC (2017)."""

from dataclasses import dataclass

from solvers.core.errors import check_integer, check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.backtracking import first_slope
from solvers.parts.envelope import STEP_FRACTION, STRICTNESS, EnvelopeSearch
from solvers.parts.lbfgs import LBFGS

MOST_MEMORY = 200  # far beyond any gain; it keeps a slip from filling the machine with arrays


@dataclass(frozen=True)
class PANOC(Method):
    """L-BFGS on the fixed-point residual, with a line search on the forward-backward envelope."""

    memory: int = parameter(10, "the pairs of moves and residuals that L-BFGS keeps")
    step_fraction: float = parameter(
        STEP_FRACTION, "the step size, as a share of 1/L for the curvature estimate L", "α"
    )
    strictness: float = parameter(
        STRICTNESS, "the share of a plain step's sure descent that a trial must gain", "β"
    )

    def __post_init__(self) -> None:
        check_integer("memory", self.memory, at_most=MOST_MEMORY)
        check_number("step_fraction", self.step_fraction, above=0, below=1)
        check_number("strictness", self.strictness, above=0, below=1)

    def start(self, oracle: Oracle, z0: Point) -> EnvelopeSearch:
        L = first_slope(oracle, z0)
        return EnvelopeSearch(z0, L, LBFGS(self.memory), self.step_fraction, self.strictness)

    def step(self, oracle: Oracle, state: EnvelopeSearch) -> Step:
        return state.step(oracle)
