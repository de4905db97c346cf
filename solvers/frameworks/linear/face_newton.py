"""auto's L-BFGS steps under linear constraints, taken within a face of the polyhedron.

A *plain* step is a proximal gradient step, with no quasi-Newton direction.
"""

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
FARTHEST = 1e12  # the longest first trial of a line search, in multiples of 1 + ‖x‖
BLOCKED = 1e-3  # a longer trial that moves y by less than this share more has met a vertex
VERTEX = 1e-8  # the face is solved once at most this share of v lies along it
TERM_ERROR = 100 * EPSILON  # the rounding of ⟨∇f, y - u⟩ + h(y) - h(u), relative to its terms


@dataclass
class State:
    y: Point
    size: float  # the step size of the plain step, which is all that acts across the face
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
        curvature = oracle.gradient_slope(oracle.probe or random_probe(problem, z0), z0)
        # A linear f shows no curvature but rounding. This floor then makes the step as long as x.
        least = slope / (problem.projector.rows.length(z0.x) + norm(z0.x))
        size = 1 / (max(least, curvature) or oracle.unit)
        return State(z0, size, LBFGS(self.memory), oracle.objective(z0))

    def step(self, oracle: Oracle, state: State) -> Step:
        problem, y = oracle.problem, state.y
        assert isinstance(problem, ProjectedProblem)
        # Steps can grow so fast that they overflow before the driver's next check for divergence.
        if looks_unbounded(problem, y, state.first_objective):
            raise Halt(Status.UNBOUNDED)
        found = _quasi_newton(oracle, problem, state)
        if found is None or _is_lost_in_rounding(oracle, found[0], state.last):
            state.history.forget()
            found = _search(oracle, state, oracle.gradient(y), trials=PLAIN_TRIALS)
        if found is None:
            raise Halt(Status.LINE_SEARCH_FAILED)
        step = found[0]
        _update_history(oracle, problem, state.history, step)
        state.y, state.size, state.last = step.y, step.size, step
        return step


def _is_lost_in_rounding(oracle: Oracle, step: Step, last: Step | None) -> bool:
    """Whether a step was lost in rounding, so that the next would be the same."""
    gains = last is None or oracle.residual(step) < oracle.residual(last)
    return not gains and np.array_equal(step.y.x, step.u.x)


def _update_history(oracle: Oracle, problem: ProjectedProblem, history: LBFGS, step: Step) -> None:
    """Add the step's L-BFGS pair, and zero in all pairs the entries newly at a bound or kink."""
    projection, before = problem.projection_of(step.y), problem.projection_of(step.u)
    assert projection is not None
    move = (step.y.x - step.u.x).reshape(-1)
    change = (oracle.gradient(step.y) - oracle.gradient(step.u)).reshape(-1)
    change += move * projection.curvatures
    is_free = projection.slopes > 0
    fixed = np.flatnonzero(~is_free & (before is None or before.slopes > 0))
    history.forget_coordinates(fixed)
    history.add(np.where(is_free, move, 0), problem.projector.along_face(projection, change))


def _quasi_newton(oracle: Oracle, problem: ProjectedProblem, state: State) -> Found:
    if state.last is None:
        return None
    projection = problem.projection_of(state.y)
    assert projection is not None
    v = problem.projector.along_face(projection, oracle.certificate(state.last).reshape(-1))
    is_solved = norm(v) <= VERTEX * oracle.residual(state.last)
    if is_solved or not (found := state.history.solve(v)):
        state.size *= EXTENSION
        return None
    newton, state.size = problem.projector.along_face(projection, found[0]), found[1]
    # The prox shrinks a move by the factor 1 + step·h″, so we lengthen it by that factor first.
    wanted = newton * (1 / state.size + projection.curvatures)
    direction = oracle.gradient(state.y) + (wanted - v).reshape(state.y.x.shape)
    return _search(oracle, state, direction, length=norm(newton), decrease=inner(v, newton))


def _search(oracle: Oracle, state: State, direction: Array, **settings: Any) -> Found:
    """A line search over t, among the steps prox(y - t·size·direction)."""
    y, before = state.y, None
    # A step size from a flat region may be far too long outside it.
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
    """φ's change along a step and its slopes at both ends, safe from rounding across the face.

    The first slope is ⟨∇f(u), y - u⟩ + h(y) - h(u). Near a solution, ∇f is large only across the
    face, where the move is all rounding, and that product swamps the slope. We then use the upper
    bound ⟨∇f(u) + ξ, y - u⟩, where the prox's subgradient ξ cancels the large part.
    """
    y, u, gradient = step.y, step.u, oracle.gradient(step.u)
    move = y.x - u.x
    rounding = TERM_ERROR * (inner(abs(gradient), abs(y.x) + abs(u.x)) + abs(oracle.h(u)))
    direct = inner(gradient, move) + oracle.h(y) - oracle.h(u)
    first = min(direct + rounding, inner(gradient + (step.w - y.x) / step.size, move))
    if not first <= 0:
        return math.nan, math.nan, math.nan
    return first + oracle.gap(y, u)[0], first, first + inner(oracle.gradient(y) - gradient, move)
