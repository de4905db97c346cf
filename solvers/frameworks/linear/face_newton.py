"""auto's quasi-Newton steps, along a face of the polyhedron in place of the free coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import EPSILON, Array, distance, inner, norm
from solvers.core.checks import random_probe
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.status import Halt, Status
from solvers.core.stopping.divergence import looks_unbounded
from solvers.frameworks.linear.local_scale import slope_of_h
from solvers.frameworks.linear.projected import ProjectedProblem
from solvers.parts.lbfgs import LBFGS

ARMIJO, WOLFE = 1e-4, 0.9
TRIALS = 12  # along a quasi-Newton direction, before a plain step is taken
PLAIN_TRIALS = 60
EXTENSION, LONGEST = 4.0, 1e6  # of a step that ends on a steep slope: each time, and in all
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
        step = None
        if (direction := _direction(oracle, problem, state)) is not None:
            step = _search(oracle, y, state.size, direction, TRIALS)
        if step is None or _is_idle(oracle, step, state.last):
            state.history.forget()
            step = _search(oracle, y, state.size, oracle.gradient(y), PLAIN_TRIALS)
        if step is None:
            raise Halt(Status.LINE_SEARCH_FAILED)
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
    is_free = landing.projection.slopes > 0
    fixed = np.flatnonzero(~is_free & (before is None or before.projection.slopes > 0))
    for old_move, old_change in history.pairs:
        old_move[fixed] = old_change[fixed] = 0
    history.add(np.where(is_free, move, 0), problem.along_face(landing, change))


def _direction(oracle: Oracle, problem: ProjectedProblem, state: State) -> Array | None:
    """What takes the gradient's place in the prox step, or None for the gradient itself."""
    if state.last is None:
        return None
    landing = problem.landing(state.y)
    assert landing is not None
    v = problem.along_face(landing, oracle.certificate(state.last).reshape(-1))
    is_solved = norm(v) <= VERTEX * oracle.residual(state.last)
    if is_solved or not (found := state.history.solve(v)):
        state.size *= EXTENSION
        return None
    newton, state.size = problem.along_face(landing, found[0]), found[1]
    # The prox shrinks a move by 1 + step·h″, so that much more is asked for.
    wanted = newton * (1 / state.size + landing.curvatures)
    return oracle.gradient(state.y) + (wanted - v).reshape(state.y.x.shape)


def _search(oracle: Oracle, y: Point, size: float, direction: Array, trials: int) -> Step | None:
    """A step prox(y - t·size·direction) that descends enough, and no longer steeply at its end."""
    best, least, t, overshot = None, 0.0, 1.0, False
    if slope := norm(direction):  # a size that was learnt on a plateau is no guide off it
        size = min(size, FARTHEST * (1 + norm(y.x)) / slope)
    for _ in range(trials):
        step = oracle.prox_step(y, t * size, direction)
        if best and distance(step.y.x, best.y.x) <= BLOCKED * distance(best.y.x, y.x):
            break
        if np.array_equal(step.y.x, y.x):  # the certificate may still be a better one
            step.y.f, step.y.gradient = y.f, y.gradient
            return step
        first = _first_order_change(oracle, step)
        change = first + oracle.gap(step.y, y)[0] if first <= 0 else math.nan
        is_finite = math.isfinite(change) and math.isfinite(oracle.residual(step))
        if is_finite and change <= min(ARMIJO * first, least):
            best, least = step, change
            final = first + inner(oracle.gradient(step.y) - oracle.gradient(y), step.y.x - y.x)
            is_enough = final >= WOLFE * first or oracle.residual(step) <= oracle.tolerance
            if is_enough or overshot or t >= LONGEST:
                break
            t *= EXTENSION
        elif best:
            break
        else:
            share = first / (2 * (first - change)) if is_finite else 0.0  # a parabola's least point
            t, overshot = t * min(max(share, 0.1), 0.5), True
    return best


def _first_order_change(oracle: Oracle, step: Step) -> float:
    """⟨∇f(u), y - u⟩ + h(y) - h(u), or an upper bound where that is lost in rounding.

    Near a solution the gradient is large only across the face, where the move is all rounding.
    The subgradient that the prox gives cancels that part.
    """
    y, u, gradient = step.y, step.u, oracle.gradient(step.u)
    move = y.x - u.x
    rounding = TERM_ERROR * (inner(abs(gradient), abs(y.x) + abs(u.x)) + abs(oracle.h(u)))
    direct = inner(gradient, move) + oracle.h(y) - oracle.h(u)
    return min(direct + rounding, inner(gradient + (step.w - y.x) / step.size, move))
