"""auto: average-curvature steps, with momentum on long slopes and Anderson mixing in bowls.

docs/auto.md says what is borrowed, what is proved and what is only observed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from solvers.core.arrays import add_scaled, inner, norm
from solvers.core.errors import check_integer
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.parts.anderson import Anderson

ALPHA = 0.7  # M_k is the average curvature over this
FORGETTING = 0.3  # weight of the newest curvature in that average
FASTEST_DROP = 0.1  # of M_k in one trial, and of M_0 below the probed slope
SLOWEST_RISE = 1.2  # of M_k, after a trial that it was too small for
FLOOR = 1e-30  # of M_k, relative to M_0
SLACK_DECAY = 0.8  # how much of its past descent the objective may give back
SUFFICIENT_DECREASE = 1e-4
PROBE_LENGTH = 1e-4


@dataclass
class State:
    y: Point  # the iterate
    u: Point  # where the next step starts
    M: float  # M_k, the curvature that the next step assumes
    floor: float  # the least M_k
    history: Anderson  # recent iterates and their certificates
    average: float | None = None  # of max(C, 0), with old values forgotten
    slack: float = 0.0  # how far φ may rise above φ(y)
    mixing: bool = False  # Anderson mixing, or else momentum
    streak: int = 0  # momentum steps in a row


@dataclass(frozen=True)
class Auto(Method):
    """Needs no M, m or α. `memory` is the number of past iterates that mixing draws on."""

    memory: int = 5

    def __post_init__(self) -> None:
        check_integer("memory", self.memory, at_most=50)

    def start(self, oracle: Oracle, z0: Point) -> State:
        M = FASTEST_DROP * _probe_slope(oracle, z0)
        return State(z0, z0, M, FLOOR * M, Anderson(self.memory))

    def step(self, oracle: Oracle, state: State) -> Step:
        step, change = self._descend(oracle, state)
        y, v = step.y, oracle.certificate(step)
        move = y.x - state.y.x
        history = state.history
        history.add(y, v)

        if not state.mixing and step.good and change > 0:
            # φ rose though the step was short enough. If the step also turned back against
            # the last move, momentum has overshot.
            state.mixing = inner(y.x - step.u.x, move) < 0
        weights = None
        if state.mixing and len(history.points) > 1:
            # Mixing seeks any stationary point, so it is used only where φ bends upwards.
            if inner(move, v) > inner(move, history.certificates[-2]):
                weights = history.weights()
            state.mixing = weights is not None
        if weights is None:
            state.u = oracle.blend(y, state.y, -state.streak / (state.streak + 3))
            state.streak += 1
        else:
            state.u = oracle.combine(history.points[::-1], weights[::-1])
            state.streak = 0
        state.y = y
        return step

    def _descend(self, oracle: Oracle, state: State) -> tuple[Step, float]:
        """Try steps until one keeps φ below its reference value; return it, and φ's change."""
        while True:
            M, plain = state.M, state.u is state.y
            step = oracle.prox_step(state.u, 1 / M)
            gap, squared = oracle.gap(step.y, step.u)
            curvature = 2 * gap / squared if squared else 0.0
            change = oracle.change(step.y, state.y)
            finite = math.isfinite(curvature + change)
            if finite:
                _observe(state, max(curvature, 0.0))
                # A plain step with C ≤ M descends, even where rounding in φ hides it.
                descends = change <= state.slack - SUFFICIENT_DECREASE * M * squared
                if descends or (plain and curvature <= M):
                    state.slack = SLACK_DECAY * max(state.slack - change, 0.0)
                    step.curvature, step.estimate, step.good = curvature, M, curvature <= M
                    return step, change
            if finite and curvature > M:
                state.M = max(state.M, curvature, SLOWEST_RISE * M)
            elif plain:
                state.M = M / FASTEST_DROP
            else:
                state.u, state.streak, state.mixing = state.y, 0, True
                state.history.forget()


def _observe(state: State, curvature: float) -> None:
    previous = curvature if state.average is None else state.average
    state.average = previous + FORGETTING * (curvature - previous)
    state.M = max(state.average / ALPHA, FASTEST_DROP * state.M, state.floor)


def _probe_slope(oracle: Oracle, z0: Point) -> float:
    """How fast the gradient changes along itself; one if that can't be told."""
    gradient = oracle.gradient(z0)
    if (length := norm(gradient)) == 0:
        return 1.0
    probe = Point(add_scaled(z0.x, -PROBE_LENGTH * (1 + norm(z0.x)) / length, gradient))
    slope = oracle.gradient_slope(probe, z0)
    return slope if 0 < slope < math.inf else 1.0
