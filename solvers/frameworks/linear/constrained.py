"""Chooses between projection and a penalty for a problem with linear constraints, and runs it."""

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
PAIRS = 4  # L-BFGS keeps this many pairs for each unit of auto's `memory`
# A simplex's sums belong to h, so a valid certificate needs them to hold almost exactly.
SUM_TOL = 1e-12


@np.errstate(all="ignore")
def solve_constrained(
    problem: Problem, rows: Polyhedron, stages: Stages, prox: object, tol: float, framework: str
) -> Result:
    """Minimise f + h subject to the linear constraints `rows`, which must hold to `tol`.

    With framework="auto", we project onto the constraints if h is separable and convex, and f is
    defined at the projected start. Otherwise we solve in stages. `prox` is the caller's operator,
    whose attributes say what is known of h.
    """
    check_pairing(problem, stages.method)
    if framework == "auto" and (extended := with_sums(rows, prox, problem.start.shape)):
        relaxed = OnOrthant(problem, problem.start)
        result = solve_constrained(relaxed, extended, stages, None, min(tol, SUM_TOL), framework)
        # Rows that are infeasible at SUM_TOL may still be met within `tol`, so those go on below.
        if result.status is not Status.INFEASIBLE:
            multiplier = result.duals["multiplier"][: len(rows.lower)]
            return with_multiplier(result, rows, multiplier, result.extras["weight"])

    is_separable = prox is None or getattr(prox, "is_separable", False)
    projector = Projector(rows.scaled(rows.unit_scales))
    domain = Domain.around(problem, is_separable)
    start = problem.start.reshape(-1)
    nearest, is_infeasible = _first_projection(projector, domain, start, tol)
    if not nearest.is_exact:
        closest = least_violating(projector.rows, domain, domain.clip(start))
        if not is_infeasible:  # try again from the point of least violation, which is easier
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
    # The stages' test for infeasibility is no proof. So it is used only if the rows can be met, but
    # perhaps not within a dom h that is no box, which the projection had to ignore.
    within = nearest_feasible(problem, x, Point(problem.start)).x
    is_feasible = rows.is_met(within, np.zeros(len(rows.lower)), tol)
    staged.may_be_infeasible = nearest.is_exact and not (is_separable or is_feasible)
    return staged.run(stages)


def _first_projection(
    projector: Projector, domain: Domain, start: Array, tol: float
) -> tuple[Projection, bool]:
    """Project the start onto the rows within the domain, and say if they are proved infeasible."""
    rows, proofs = projector.rows, []

    def is_dual_ray(direction: Array) -> bool:
        if contradiction(rows, domain, direction) > 0:
            proofs.append(direction)
        return bool(proofs)

    found = projector.project(domain.clip, start, np.zeros(len(rows.lower)), is_dual_ray)
    if found.is_exact or not proofs:
        return found, False
    # Rows that disagree within the tolerance, as rounded data do, are left to the Lagrangian.
    origin = domain.clip(np.zeros(len(start)))  # so that the result is the same for any start
    allowed = rows.allowance(origin, rows.sides(rows.image(origin), proofs[0]), tol)
    allowed = np.where(np.isfinite(allowed), allowed, 0)
    return found, contradiction(rows, domain, proofs[0]) > inner(abs(proofs[0]), allowed)


def _projected(problem: ProjectedProblem, rows: Polyhedron, stages: Stages, tol: float) -> Result:
    method = stages.method
    if type(method) is Auto:
        method = FaceNewton(PAIRS * method.memory)
    result = stages.run(problem, method=method)
    if not (projection := stages.state.step and problem.projection_of(stages.state.step.y)):
        return with_multiplier(result, rows)
    multiplier = rows.unit_scales * projection.unit_multiplier
    certified = np.isfinite(multiplier).all() and rows.is_met(result.x, multiplier, tol)
    if result.status is Status.CONVERGED and not certified:
        result = replace(result, status=Status.PRECISION_LIMIT)
    return with_multiplier(result, rows, multiplier)


def with_multiplier(
    result: Result, rows: Polyhedron, multiplier: Array | float = math.nan, weight: float = math.inf
) -> Result:
    """The result, with the multiplier, the constraint residual and the weight added."""
    extras = {"constraint_residual": norm(rows.violation(result.x)), "weight": weight}
    duals = {"multiplier": np.full(len(rows.lower), multiplier)}
    return replace(result, extras=extras, duals=duals)


class OnOrthant(Wrapped):
    """A problem on a simplex, with only x ≥ 0 left in h. The sums become linear constraints."""

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(np.maximum(w, 0.0))

    def h(self, point: Point) -> float:
        return self.oracle.h(self.memo(Point(self.start)).base)


def with_sums(rows: Polyhedron, prox: object, shape: tuple[int, ...]) -> Polyhedron | None:
    """The rows, followed by the equalities Σx = total of a `Simplex`. None for any other prox."""
    total, axis = getattr(prox, "total", None), getattr(prox, "axis", None)
    if total is None or not getattr(prox, "is_indicator", False):
        return None
    sums = np.zeros(shape).sum(axis, keepdims=True)
    owners = np.broadcast_to(np.arange(sums.size).reshape(sums.shape), shape).ravel()
    A = scipy.sparse.csr_array((np.ones(owners.size), (owners, np.arange(owners.size))))
    sides = np.full(sums.size, float(total))
    return Polyhedron(stacked([rows.A, A]), np.r_[rows.lower, sides], np.r_[rows.upper, sides])
