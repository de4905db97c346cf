"""Which framework solves a problem with linear constraints."""

import math
from dataclasses import replace

import numpy as np
import scipy.sparse

from solvers.auto import Auto
from solvers.core.arrays import Array, inner, norm
from solvers.core.checks import nearest_feasible
from solvers.core.method import check_pairing
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result
from solvers.core.status import Status
from solvers.frameworks.framework import Stages
from solvers.frameworks.linear.face_newton import FaceNewton
from solvers.frameworks.linear.feasibility import Domain, contradiction, least_violating
from solvers.frameworks.linear.penalty import AugmentedLagrangian, ScaledPenalty
from solvers.frameworks.linear.polyhedron import Polyhedron, stacked
from solvers.frameworks.linear.projection import Projection, Projector
from solvers.frameworks.linear.wrapped import ProjectedProblem, Wrapped

FRAMEWORKS = ("auto", "lagrangian", "penalty")
PAIRS = 4  # of L-BFGS, for each unit of auto's memory
SUM_TOL = 1e-12  # the sums are part of h, so a certificate needs them met to their last digits


@np.errstate(all="ignore")
def solve_constrained(
    problem: Problem, rows: Polyhedron, stages: Stages, prox: object, tol: float, framework: str
) -> Result:
    """Project where h is separable and convex, and f is defined at the projected start.

    `prox` is the caller's, whose attributes say what is known of h. `tol` is for the rows.
    """
    check_pairing(problem, stages.method)
    if framework == "auto" and (more := with_sums(rows, prox, problem.start.shape)):
        relaxed = OnOrthant(problem, problem.start)
        result = solve_constrained(relaxed, more, stages, None, min(tol, SUM_TOL), framework)
        if result.status is not Status.INFEASIBLE:  # or the rows may yet be met within `tol`
            multiplier = result.duals["multiplier"][: len(rows.lower)]
            return with_multiplier(result, rows, multiplier, result.extras["weight"])

    is_separable = prox is None or getattr(prox, "is_separable", False)
    projector = Projector(rows.scaled(rows.unit_scales))
    domain = Domain.around(problem, is_separable)
    start = problem.start.reshape(-1)
    nearest, is_infeasible = _first_projection(projector, domain, start, tol)
    if not nearest.is_exact:
        closest = least_violating(projector.rows, domain, domain.clip(start))
        if not is_infeasible:  # from there, either answer is easier to find
            nearest, is_infeasible = _first_projection(projector, domain, closest, tol)
        if is_infeasible:
            point = nearest_feasible(
                problem, closest.reshape(problem.start.shape), Point(problem.start)
            )
            objective = Oracle(problem, forgiving=True).objective(point)
            return with_multiplier(
                Result.without_steps(Status.INFEASIBLE, point.x, objective), rows
            )

    x = nearest.y.reshape(problem.start.shape)
    if framework == "auto" and is_separable and nearest.is_exact:
        constrained = ProjectedProblem(problem, projector, x)
        if Oracle(constrained, forgiving=True).is_defined(Point(x)):
            return _projected(constrained, rows, stages, tol)
    staged = (ScaledPenalty if framework == "penalty" else AugmentedLagrangian)(problem, rows, tol)
    # The stages' own test is weaker, so it is kept for a dom h that the projection knew nothing of.
    within = nearest_feasible(problem, x, Point(problem.start)).x
    is_feasible = rows.is_met(within, np.zeros(len(rows.lower)), tol)
    staged.may_be_infeasible = nearest.is_exact and not (is_separable or is_feasible)
    return staged.run(stages)


def _first_projection(
    projector: Projector, domain: Domain, start: Array, tol: float
) -> tuple[Projection, bool]:
    """The nearest point of the domain that meets the rows, and whether there is surely none."""
    rows, proofs = projector.rows, []

    def is_endless(direction: Array) -> bool:
        if contradiction(rows, domain, direction) > 0:
            proofs.append(direction)
        return bool(proofs)

    found = projector.project(domain.clip, start, np.zeros(len(rows.lower)), is_endless)
    if found.is_exact or not proofs:
        return found, False
    # Rows that disagree within the tolerance, as rounded data do, are left to the Lagrangian.
    origin = domain.clip(np.zeros(len(start)))  # so that the verdict does not depend on the start
    allowed = rows.allowance(origin, rows.sides(rows.image(origin), proofs[0]), tol)
    allowed = np.where(np.isfinite(allowed), allowed, 0)
    return found, contradiction(rows, domain, proofs[0]) > inner(abs(proofs[0]), allowed)


def _projected(problem: ProjectedProblem, rows: Polyhedron, stages: Stages, tol: float) -> Result:
    method = stages.method
    if type(method) is Auto:
        method = FaceNewton(PAIRS * method.memory)
    result = stages.run(problem, method=method)
    if not (landing := stages.state.step and problem.landing(stages.state.step.y)):
        return with_multiplier(result, rows)
    multiplier = rows.unit_scales * landing.unit_multiplier
    certified = np.isfinite(multiplier).all() and rows.is_met(result.x, multiplier, tol)
    if result.status is Status.CONVERGED and not certified:
        result = replace(result, status=Status.PRECISION_LIMIT)
    return with_multiplier(result, rows, multiplier)


def with_multiplier(
    result: Result, rows: Polyhedron, multiplier: Array | float = math.nan, weight: float = math.inf
) -> Result:
    """With the fields that constraints add."""
    extras = {"constraint_residual": norm(rows.violation(result.x)), "weight": weight}
    duals = {"multiplier": np.full(len(rows.lower), multiplier)}
    return replace(result, extras=extras, duals=duals)


class OnOrthant(Wrapped):
    """A problem on a simplex, once rows stand for its sums. What is left of h is separable."""

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(np.maximum(w, 0.0))

    def h(self, point: Point) -> float:
        return self.oracle.h(self.memo(Point(self.start)).base)


def with_sums(rows: Polyhedron, prox: object, shape: tuple[int, ...]) -> Polyhedron | None:
    """The rows, and after them the sums that a ready `Simplex` fixes. None for any other prox."""
    total, axis = getattr(prox, "total", None), getattr(prox, "axis", None)
    if total is None or not getattr(prox, "is_indicator", False):
        return None
    sums = np.zeros(shape).sum(axis, keepdims=True)
    owners = np.broadcast_to(np.arange(sums.size).reshape(sums.shape), shape).ravel()
    A = scipy.sparse.csr_array((np.ones(owners.size), (owners, np.arange(owners.size))))
    sides = np.full(sums.size, float(total))
    return Polyhedron(stacked([rows.A, A]), np.r_[rows.lower, sides], np.r_[rows.upper, sides])
