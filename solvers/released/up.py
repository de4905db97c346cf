"""UPFAG as in Kong's nc_opt, which is probably the code behind Tables 1 to 14 of AC-ACG.

Ours still differs from that code in three ways:

- It stops on a true certificate, v = (y - ȳ)/β + ∇f(ȳ) - ∇f(y), where a step of size β leads from
  y to ȳ. The code has ∇f(y) - ∇f(ȳ) there, which certifies nothing. `literal` adds that test. The
  iteration at which it is first met is not stable: on the third row of Table 12, changes of 1e-15
  in θ move it between 527 and 651, for the published 676.
- Its accelerated search tests f, as the text does, where the code tests f + h. That matters only
  in Tables 10 and 12.
- Its comparisons avoid cancellation, and it steps back from a trial that is not finite.
"""

from dataclasses import dataclass

from solvers import up
from solvers.core.arrays import norm
from solvers.core.errors import check_flag
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.core.status import Halt, Status


@dataclass
class State(up.State):
    fooled: bool = False  # whether the released test has met the tolerance


@dataclass(frozen=True)
class UPReleased(up.UP):
    """A rejected trial of the accelerated search overwrites x, so the next one starts from it."""

    gamma1: float = 0.4
    gamma2: float = 0.4
    delta: float = 0.01
    literal: bool = parameter(
        False,
        "also stop on the released code's test, whose gradients have the wrong sign; a run that "
        "only this test stops ends as uncertified, with its true residual",
        kw_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("literal", self.literal)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(**vars(super().start(oracle, z0)))

    def step(self, oracle: Oracle, state: up.State) -> Step:
        assert isinstance(state, State)
        if state.fooled:
            raise Halt(Status.UNCERTIFIED)
        step = super().step(oracle, state)
        state.fooled = self.literal and _released_residual(oracle, step) <= oracle.tolerance
        return step

    def reject(self, state: up.State, x: Point) -> None:
        state.x = x


def _released_residual(oracle: Oracle, step: Step) -> float:
    """The norm of (y - ȳ)/β + ∇f(y) - ∇f(ȳ). A certificate has ∇f(ȳ) - ∇f(y) instead."""
    change = oracle.gradient(step.u) - oracle.gradient(step.y)
    return norm((step.u.x - step.y.x) / step.size + change)
