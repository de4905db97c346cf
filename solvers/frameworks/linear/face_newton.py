"""auto's quasi-Newton steps, along a face of the polyhedron in place of the free coordinates."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.arrays import EPSILON, Array, distance, inner, norm
from solvers.core.checks import random_probe
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.status import Halt, Status
from solvers.core.stopping.diagnosis import looks_unbounded
from solvers.core.stopping.scales import slope_of_h
from solvers.frameworks.linear.wrapped import ProjectedProblem
from solvers.parts.lbfgs import LBFGS
from solvers.parts.line_search import EXTENSION, Found, Measures, line_search

PLAIN_TRIALS = 60
FARTHEST = 1e12  # of a first trial, in lengths of x
BLOCKED = 1e-3  # an extension that adds less than this share to the move has met a vertex
VERTEX = 1e-8  # if no more than this share of v lies along the face, nothing is left to do in it
TERM_ERROR = 100 * EPSILON  # of the terms of a first-order change, from those of the two points


@dataclass
class State:
    y: Point
    size: float  # of the plain step, which alone acts across the face
    history: LBFGS
    first_objective: float
    last: Step | None = None


@dataclass(frozen=True)
class FaceNewton(Method):
    """L-BFGS within the face that the last step landed on, and a plain step across it.

    Every trial is a prox, so it is feasible, may leave the face or reach a smaller one, and has a
    certificate.
    """

    memory: int

    def start(self, oracle: Oracle, z0: Point) -> State:
        problem = oracle.problem
        assert isinstance(problem, ProjectedProblem)
        slope = norm(oracle.gradient(z0)) + slope_of_h(problem, z0)
        bend = oracle.gradient_slope(oracle.probe or random_probe(problem, z0), z0)
        # A probe of a linear f sees rounding or nothing. The step is then as long as x.
        least = slope / (problem.projector.rows.length(z0.x) + norm(z0.x))
        size = 1 / (max(least, bend) or oracle.unit)
        return State(z0, size, LBFGS(self.memory), oracle.objective(z0))

    def step(self, oracle: Oracle, state: State) -> Step:
        problem, y = oracle.problem, state.y
        assert isinstance(problem, ProjectedProblem)
        # Steps can grow so fast that they overflow before the driver next looks.
        if looks_unbounded(problem, y, state.first_objective):
            raise Halt(Status.UNBOUNDED)
        found = _quasi_newton(oracle, problem, state)
        if found is None or _is_idle(oracle, found[0], state.last):
            state.history.forget()
            found = _search(oracle, state, oracle.gradient(y), trials=PLAIN_TRIALS)
        if found is None:
            raise Halt(Status.LINE_SEARCH_FAILED)
        step = found[0]
        _remember(oracle, problem, state.history, step)
        state.y, state.size, state.last = step.y, step.size, step
        return step


def _is_idle(oracle: Oracle, step: Step, last: Step | None) -> bool:
    """Whether a step was lost in rounding, so that the next would be the same."""
    gains = last is None or oracle.residual(step) < oracle.residual(last)
    return not gains and np.array_equal(step.y.x, step.u.x)


def _remember(oracle: Oracle, problem: ProjectedProblem, history: LBFGS, step: Step) -> None:
    """Add the step's pair, and take every entry that is now at a bound or kink out of all pairs."""
    landing, before = problem.landing(step.y), problem.landing(step.u)
    assert landing is not None
    move = (step.y.x - step.u.x).reshape(-1)
    change = (oracle.gradient(step.y) - oracle.gradient(step.u)).reshape(-1)
    change += move * landing.curvatures
    is_free = landing.slopes > 0
    fixed = np.flatnonzero(~is_free & (before is None or before.slopes > 0))
    history.forget_coordinates(fixed)
    history.add(np.where(is_free, move, 0), problem.projector.along_face(landing, change))


def _quasi_newton(oracle: Oracle, problem: ProjectedProblem, state: State) -> Found:
    if state.last is None:
        return None
    landing = problem.landing(state.y)
    assert landing is not None
    v = problem.projector.along_face(landing, oracle.certificate(state.last).reshape(-1))
    is_solved = norm(v) <= VERTEX * oracle.residual(state.last)
    if is_solved or not (found := state.history.solve(v)):
        state.size *= EXTENSION
        return None
    newton, state.size = problem.projector.along_face(landing, found[0]), found[1]
    # The prox shrinks a move by 1 + step·h″, so that much more is asked for.
    wanted = newton * (1 / state.size + landing.curvatures)
    direction = oracle.gradient(state.y) + (wanted - v).reshape(state.y.x.shape)
    return _search(oracle, state, direction, length=norm(newton), fall=inner(v, newton))


def _search(oracle: Oracle, state: State, direction: Array, **settings: Any) -> Found:
    """Among the steps prox(y - t·size·direction)."""
    y, before = state.y, None
    # A size that was learnt on a plateau is no guide off it.
    size = min(state.size, FARTHEST * (1 + norm(y.x)) / (norm(direction) or 1.0))

    def trial(t: float) -> Step:
        nonlocal before
        step = oracle.prox_step(y, t * size, direction)
        if np.array_equal(step.y.x, y.x):  # the certificate may still be a better one
            step.y.f, step.y.gradient = y.f, y.gradient
        elif before and distance(step.y.x, before.y.x) <= BLOCKED * distance(before.y.x, y.x):
            return before
        return (before := step)

    return line_search(oracle, trial, measure=_measured, **settings)


def _measured(oracle: Oracle, step: Step) -> Measures:
    """The first slope is ⟨∇f(u), y - u⟩ + h(y) - h(u), or an upper bound if rounding hides that.

    Near a solution the gradient is large only across the face, where the move is all rounding.
    The subgradient that the prox gives cancels that part.
    """
    y, u, gradient = step.y, step.u, oracle.gradient(step.u)
    move = y.x - u.x
    rounding = TERM_ERROR * (inner(abs(gradient), abs(y.x) + abs(u.x)) + abs(oracle.h(u)))
    direct = inner(gradient, move) + oracle.h(y) - oracle.h(u)
    first = min(direct + rounding, inner(gradient + (step.w - y.x) / step.size, move))
    if not first <= 0:
        return math.nan, math.nan, math.nan
    return first + oracle.gap(y, u)[0], first, first + inner(oracle.gradient(y) - gradient, move)
