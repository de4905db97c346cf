"""auto: L-BFGS where h is separable, PANOC under other penalties, and else momentum and mixing.

docs/reference.md describes the steps and what is proved of them. The ideas come from:

- Nocedal, and Gilbert and Lemaréchal, for L-BFGS and its diagonal;
- Bertsekas's projected Newton method, for the split into free and fixed coordinates;
- Liang and Monteiro's AC-ACG and AC-FISTA, for step sizes from the average curvature;
- Barzilai and Borwein, for the sizes of the first steps;
- Nesterov, Beck and Teboulle, and O'Donoghue and Candès, for momentum and its restart tests;
- Anderson, Pulay, and Mai and Johansson, for mixing;
- Stella, Themelis, Sopasakis and Patrinos, for PANOC;
- Zhang and Hager, and Li and Lin, for the nonmonotone test of descent.

The constants were tuned on the papers' rows and their seeds 1 to 3, on the benchmark's first list
of CUTEst problems, and on small regressions and factorisations. The published draws of svm and
matrix completion, the seeds 101 and 102 and the second list played no part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solvers.core.arrays import Array, affine, distance, inner_of_differences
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
OUTDATED = 1e-12  # a curvature below this share of M_k shows that the average is out of date
SLACK_DECAY = 0.8  # how much of its past descent the objective may give back
# A plain step must gain this share of the fall that f's tangent promises. The best step on a
# quadratic gains a half, and a step into zero on a product of two factors a quarter at most.
FAIR_SHARE = 0.4
LEAST_DECREASE = 1e-8  # of ‖v‖²/M; enough for the proof, and too little to reject a useful step
TRUST = 10  # an estimated curvature counts up to this many times the largest exact one
# A run begins with plain steps of spectral (Barzilai-Borwein) size. They go on for as long as the
# least ‖v‖ has fallen by this factor per step.
PACE = 0.5
MOST_MEMORY = 50  # far beyond any gain; it keeps a slip from filling the machine with arrays
MOMENTUM_LAG = 1.5  # step k has the momentum k/(k + 1.5); Nesterov's 3 puts mixing off for longer
RECHECK = 8  # iterations between tests of an h that has not been found separable
HANDOVER = 4  # iterations that find M_k before PANOC's steps take over
OUTGROWN = 30  # PANOC's L over M_k, at which they end; at 5, L-BFGS was reset too often to learn


@dataclass
class Extrapolation:
    """A combination of iterates, and the same combination of their gradients."""

    u: Point
    gradient: Array  # stands in for ∇f(u), and is exact if f is quadratic


class Trial(NamedTuple):
    step: Step
    change: float  # of φ, from the iterate
    curvature: float  # NaN if the step has overflowed or left f's domain
    accepted: bool


@dataclass
class State:
    y: Point  # the iterate
    M: float  # M_k, the curvature that the next step assumes
    floor: float  # the least M_k
    history: Anderson  # recent iterates and their certificates
    steepest: float  # the largest curvature that the first probe or a plain step has met
    start: Extrapolation | None = None  # of the next step, unless that is a plain one from y
    is_spectral: bool = True  # whether the first, spectral steps are still being taken
    average: float | None = None  # of max(C, 0), with old values forgotten
    slack: float = 0.0  # how far φ may rise above φ(y)
    mixing: bool = False  # Anderson mixing, or else momentum
    streak: int = 0  # momentum steps in a row
    last: Step | None = None  # the step that gave y
    newton: ReducedNewton | None = None  # while h looks separable
    envelope: EnvelopeSearch | None = None  # while PANOC takes the steps
    k: int = 0  # iterations since the start, or since PANOC's ended
    first_residual: float = 0.0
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
        slope = first_slope(oracle, z0)
        # A nonconvex prox jumps under a long step, and the first trials would all be lost.
        M = FIRST_SHARE * slope if oracle.problem.convex_h else slope
        return State(z0, M, FLOOR * min(M, 1.0), Anderson(self.memory), steepest=slope)

    def step(self, oracle: Oracle, state: State) -> Step:
        if state.envelope:
            return _follow_envelope(oracle, state, state.envelope)
        state.largest_M = max(state.largest_M, state.M)
        step, change = _newton(oracle, state) or _descend(oracle, state)
        _record_step(state, oracle.residual(step), change)
        # The test of separability takes time, so after a few failures it is made less often.
        is_due = state.newton or state.k <= RECHECK or state.k % RECHECK == 0
        if is_due and looks_separable(step, state.last, oracle.problem.convex_h):
            if state.newton is None:
                state.newton = ReducedNewton(LBFGS(2 * self.memory))
                state.history = Anderson(self.memory)
            state.newton.observe(oracle, step, state.last)
            state.streak, state.is_spectral = 0, False
        elif not state.is_spectral:
            state.newton = None
            if state.k >= HANDOVER and self._suits_envelope(oracle, step.y):
                state.envelope = EnvelopeSearch(step.y, state.M, LBFGS(2 * self.memory))
                state.history = Anderson(self.memory)
            else:
                state.start = _next_start(oracle, state, step, change)
        state.y, state.last = step.y, step
        return step

    def _suits_envelope(self, oracle: Oracle, y: Point) -> bool:
        """Whether h is a convex penalty, and not a set, and nobody has asked for momentum."""
        chooser = oracle.problem if self.favours_momentum is None else self
        return oracle.problem.convex_h and not chooser.favours_momentum and oracle.h(y) != 0


def _record_step(state: State, residual: float, change: float) -> None:
    """Update the state after a step, from the norm of its certificate and its change of φ."""
    state.slack = SLACK_DECAY * max(state.slack - change, 0.0)
    state.first_residual = state.first_residual or residual
    state.least_residual = min(state.least_residual, residual)
    if state.is_spectral:
        state.is_spectral = state.least_residual <= state.first_residual * PACE**state.k
    state.k += 1
    state.start = None


def _least_decrease(state: State) -> float:
    """The decrease of φ that the proof of convergence needs from a step that is not plain."""
    return LEAST_DECREASE * state.least_residual / state.largest_M * state.least_residual


def _newton(oracle: Oracle, state: State) -> tuple[Step, float] | None:
    if not (state.newton and state.last):
        return None
    found = state.newton.search(oracle, state.last, state.slack, _least_decrease(state))
    if found is None:
        state.slack = 0.0  # so that the plain step descends
    elif (step := found[0]).y is not step.u:
        step.curvature, step.estimate = oracle.curvature(step.y, step.u), state.M
        step.good = step.curvature <= state.M
        _observe(state, step.curvature)
    return found


def _next_start(oracle: Oracle, state: State, step: Step, change: float) -> Extrapolation | None:
    """Where the next step starts, by momentum or by mixing."""
    y, v = step.y, oracle.certificate(step)
    history = state.history
    history.add(y, v)

    if not state.mixing and step.good and change > 0:
        # φ rose though the step was short enough. If the step also turned back against
        # the last move, momentum has overshot.
        state.mixing = inner_of_differences(y.x, step.u.x, y.x, state.y.x) < 0
    if state.mixing and len(history.points) > 1:
        # Mixing seeks any stationary point, so it is used only where φ bends upwards.
        bends_upwards = inner_of_differences(y.x, state.y.x, v, history.certificates[-2]) > 0
        if bends_upwards and (weights := history.weights()):
            state.streak = 0
            return _combined(oracle, history.points[::-1], weights[::-1])
        state.mixing = False
    momentum = state.streak / (state.streak + MOMENTUM_LAG)
    state.streak += 1
    history.forget()  # until mixing begins, older iterates would only take memory
    return _combined(oracle, [y, state.y], [1 + momentum, -momentum]) if momentum else None


def _combined(oracle: Oracle, points: Sequence[Point], weights: Sequence[float]) -> Extrapolation:
    gradients = [oracle.gradient(point) for point in points]
    return Extrapolation(oracle.combine(points, weights), affine(gradients, weights))


def _descend(oracle: Oracle, state: State) -> tuple[Step, float]:
    """Try steps until one keeps φ below its reference value; return it, and φ's change."""
    while True:
        M = state.M
        step, change, curvature, accepted = (
            _combined_trial(oracle, state, state.start)
            if state.start
            else _plain_trial(oracle, state)
        )
        finite = not oracle.must_retreat(step, curvature, accepted)
        if finite:
            _observe(state, curvature)
            if accepted:
                step.curvature, step.estimate, step.good = curvature, M, curvature <= M
                return step, change
        if finite and curvature > M:
            state.M = max(state.M, min(curvature, FASTEST_RISE * M), SLOWEST_RISE * M)
        elif state.start:
            state.start, state.streak, state.mixing = None, 0, True
            state.history.forget()
        else:
            state.M = M / FASTEST_DROP


def _plain_trial(oracle: Oracle, state: State) -> Trial:
    step = oracle.prox_step(state.y, 1 / state.M)
    gap, squared = oracle.gap(step.y, state.y)
    curvature, change = curvature_from_gap(gap, squared), oracle.change(step.y, state.y)
    if not math.isfinite(change + curvature):
        return Trial(step, change, math.nan, accepted=False)
    state.steepest = max(state.steepest, curvature)
    promised = change - gap
    # A step with C ≤ M descends, even where rounding in φ hides it.
    accepted = change <= state.slack + FAIR_SHARE * promised or curvature <= state.M
    return Trial(step, change, curvature, accepted)


def _combined_trial(oracle: Oracle, state: State, start: Extrapolation) -> Trial:
    """Try a step from an extrapolated point u, without evaluating f or ∇f there.

    The step's certificate is valid whatever stands in for ∇f(u).
    """
    step = oracle.prox_step(start.u, 1 / state.M, start.gradient)
    change = oracle.change(step.y, state.y)
    if not math.isfinite(change):
        return Trial(step, change, math.nan, accepted=False)
    y, u = step.y.x, start.u.x
    bend = inner_of_differences(oracle.gradient(step.y), start.gradient, y, u)
    length = distance(y, u)
    # Over a short move, the error of the stand-in would pass for any curvature.
    curvature = min(bend / length / length, TRUST * state.steepest) if length else 0.0
    return Trial(step, change, curvature, change <= state.slack - _least_decrease(state))


def _follow_envelope(oracle: Oracle, state: State, envelope: EnvelopeSearch) -> Step:
    """A step of PANOC. Its L never falls, so auto begins anew where f has flattened."""
    step = envelope.step(oracle)
    _observe(state, oracle.curvature(step.y, step.u))
    if OUTGROWN * state.M < envelope.L:
        state.envelope, state.k, state.slack, state.streak, state.mixing = None, 0, 0.0, 0, False
        state.y, state.last = step.y, step
    return step


def _observe(state: State, curvature: float) -> None:
    """Set M_k by the average curvature, or in the spectral steps by the last one alone."""
    forgetting, alpha = (1.0, 1.0) if state.is_spectral else (FORGETTING, ALPHA)
    if abs(curvature) < OUTDATED * state.M:
        state.average = None
    curvature = min(max(curvature, 0.0), FASTEST_RISE * state.M)
    previous = curvature if state.average is None else state.average
    state.average = previous + forgetting * (curvature - previous)
    state.M = max(state.average / alpha, FASTEST_DROP * state.M, state.floor)
