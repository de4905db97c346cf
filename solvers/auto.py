"""auto: L-BFGS where h is separable, PANOC under other penalties, and else momentum and mixing.

docs/auto.md says what is borrowed, what is proved, and on which problems the constants were chosen.
"""

import math
from dataclasses import dataclass

from solvers.core.arrays import inner_of_differences
from solvers.core.errors import check_flag, check_integer
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step, curvature_from_gap
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.anderson import Anderson
from solvers.parts.backtracking import first_slope
from solvers.parts.envelope import EnvelopeSearch
from solvers.parts.lbfgs import LBFGS
from solvers.parts.reduced_newton import ReducedNewton, looks_separable

ALPHA = 0.7  # M_k is the average curvature over this
FORGETTING = 0.3  # weight of the newest curvature in that average
FIRST_SHARE = 0.01  # M_0 is this share of the probed slope
FASTEST_DROP = 0.1  # of M_k in one trial
SLOWEST_RISE = 1.2  # of M_k, after a trial that it was too small for
FASTEST_RISE = 1e3  # likewise; a curvature met far up an exponential is not the local one
FLOOR = 1e-30  # of M_k, relative to M_0 or to 1, whichever is less
UNSEEN = 1e-12  # a curvature below this share of M_k shows that the average is of another place
SLACK_DECAY = 0.8  # how much of its past descent the objective may give back
SUFFICIENT_DECREASE = 1e-4  # of M_k‖y - u‖²; Armijo's customary share
NEWTON_DECREASE = 1e-8  # of ‖v‖²/M; enough for the proof, and too little to reject a useful step
MOST_MEMORY = 50  # far beyond any gain; it keeps a slip from filling the machine with arrays
MOMENTUM_LAG = 3  # the momentum of step k is k/(k + 3), as in Nesterov's method
RECHECK = 8  # iterations between looks at an h that has not looked separable
HANDOVER = 4  # iterations that find M_k before PANOC's steps take over
OUTGROWN = 30  # PANOC's L over M_k, at which they end; at 5, L-BFGS was reset too often to learn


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
    last: Step | None = None  # the step that gave y
    newton: ReducedNewton | None = None  # while h looks separable
    envelope: EnvelopeSearch | None = None  # while PANOC takes the steps
    k: int = 0  # iterations since the start, or since PANOC's ended
    least_residual: float = math.inf
    largest_M: float = 0.0


@dataclass(frozen=True)
class Auto(Method):
    """Needs no M, m or α."""

    memory: int = parameter(
        5, "the past iterates that mixing draws on; L-BFGS keeps twice as many pairs"
    )
    favours_momentum: bool | None = parameter(
        None,
        "under a convex penalty that is not separable, true takes momentum steps and false "
        "PANOC's. null is true for built-in problems, and false for your own functions",
    )

    def __post_init__(self) -> None:
        check_integer("memory", self.memory, at_most=MOST_MEMORY)
        if self.favours_momentum is not None:
            check_flag("favours_momentum", self.favours_momentum)

    def start(self, oracle: Oracle, z0: Point) -> State:
        # A nonconvex prox jumps under a long step, and the first trials would all be lost.
        M = (FIRST_SHARE if oracle.problem.convex_h else 1.0) * first_slope(oracle, z0)
        return State(z0, z0, M, FLOOR * min(M, 1.0), Anderson(self.memory))

    def step(self, oracle: Oracle, state: State) -> Step:
        if state.envelope:
            return _follow_envelope(oracle, state, state.envelope)
        step, change = self._newton(oracle, state) or self._descend(oracle, state)
        state.slack = SLACK_DECAY * max(state.slack - change, 0.0)
        state.least_residual = min(state.least_residual, oracle.residual(step))
        state.k += 1
        # An h that has not looked separable is soon looked at only now and then.
        is_due = state.newton or state.k <= RECHECK or state.k % RECHECK == 0
        if is_due and looks_separable(step, state.last, oracle.problem.convex_h):
            if state.newton is None:
                state.newton = ReducedNewton(LBFGS(2 * self.memory))
                state.history = Anderson(self.memory)
            state.newton.observe(oracle, step, state.last)
            state.u, state.streak = step.y, 0
        elif state.k >= HANDOVER and self._suits_envelope(oracle, step.y):
            state.envelope = EnvelopeSearch(step.y, state.M, LBFGS(2 * self.memory))
            state.newton, state.history = None, Anderson(self.memory)
        else:
            state.newton = None
            self._extrapolate(oracle, state, step, change)
        state.y, state.last = step.y, step
        return step

    def _newton(self, oracle: Oracle, state: State) -> tuple[Step, float] | None:
        state.largest_M = max(state.largest_M, state.M)
        if not (state.newton and state.last):
            return None
        least = NEWTON_DECREASE * state.least_residual / state.largest_M * state.least_residual
        found = state.newton.search(oracle, state.last, state.slack, least)
        if found is None:
            state.slack = 0.0  # so that the plain step descends
        elif (step := found[0]).y is not step.u:
            step.curvature, step.estimate = oracle.curvature(step.y, step.u), state.M
            step.good = step.curvature <= state.M
            _observe(state, step.curvature)
        return found

    def _extrapolate(self, oracle: Oracle, state: State, step: Step, change: float) -> None:
        """Choose the next u, by momentum or by mixing."""
        y, v = step.y, oracle.certificate(step)
        history = state.history
        history.add(y, v)

        if not state.mixing and step.good and change > 0:
            # φ rose though the step was short enough. If the step also turned back against
            # the last move, momentum has overshot.
            state.mixing = inner_of_differences(y.x, step.u.x, y.x, state.y.x) < 0
        weights = None
        if state.mixing and len(history.points) > 1:
            # Mixing seeks any stationary point, so it is used only where φ bends upwards.
            if inner_of_differences(y.x, state.y.x, v, history.certificates[-2]) > 0:
                weights = history.weights()
            state.mixing = weights is not None
        if weights is None:
            state.u = oracle.blend(y, state.y, -state.streak / (state.streak + MOMENTUM_LAG))
            state.streak += 1
            history.forget()  # until mixing begins, older iterates would only take memory
        else:
            state.u = oracle.combine(history.points[::-1], weights[::-1])
            state.streak = 0

    def _descend(self, oracle: Oracle, state: State) -> tuple[Step, float]:
        """Try steps until one keeps φ below its reference value; return it, and φ's change."""
        while True:
            M, plain = state.M, state.u is state.y
            step = oracle.prox_step(state.u, 1 / M)
            gap, squared = oracle.gap(step.y, step.u)
            curvature = curvature_from_gap(gap, squared)
            change = oracle.change(step.y, state.y)
            # A plain step with C ≤ M descends, even where rounding in φ hides it.
            descends = change <= state.slack - SUFFICIENT_DECREASE * M * squared
            accepted = descends or (plain and curvature <= M)
            observed = curvature if math.isfinite(change) else math.nan
            finite = not oracle.must_retreat(step, observed, accepted)
            if finite:
                _observe(state, curvature)
                if accepted:
                    step.curvature, step.estimate, step.good = curvature, M, curvature <= M
                    return step, change
            if finite and curvature > M:
                state.M = max(state.M, min(curvature, FASTEST_RISE * M), SLOWEST_RISE * M)
            elif plain:
                state.M = M / FASTEST_DROP
            else:
                state.u, state.streak, state.mixing = state.y, 0, True
                state.history.forget()

    def _suits_envelope(self, oracle: Oracle, y: Point) -> bool:
        """Whether h is a convex penalty, and not a set, and nobody has asked for momentum."""
        chooser = oracle.problem if self.favours_momentum is None else self
        return oracle.problem.convex_h and not chooser.favours_momentum and oracle.h(y) != 0


def _follow_envelope(oracle: Oracle, state: State, envelope: EnvelopeSearch) -> Step:
    """A step of PANOC. Its L never falls, so auto begins anew where f has flattened."""
    step = envelope.step(oracle)
    _observe(state, oracle.curvature(step.y, step.u))
    if OUTGROWN * state.M < envelope.L:
        state.envelope, state.k, state.slack, state.streak, state.mixing = None, 0, 0.0, 0, False
        state.y, state.u, state.last = step.y, step.y, step
    return step


def _observe(state: State, curvature: float) -> None:
    if abs(curvature) < UNSEEN * state.M:
        state.average = None
    curvature = min(max(curvature, 0.0), FASTEST_RISE * state.M)
    previous = curvature if state.average is None else state.average
    state.average = previous + FORGETTING * (curvature - previous)
    state.M = max(state.average / ALPHA, FASTEST_DROP * state.M, state.floor)
