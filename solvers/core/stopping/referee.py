"""When a run ends, and with which status: the tolerance, the rounding floor and the failures."""

import math
from dataclasses import replace

from solvers.core.arrays import distance, norm
from solvers.core.checks import nearest_feasible
from solvers.core.errors import is_plainly_numerical
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.status import Halt, Status
from solvers.core.stopping import diagnosis, scales
from solvers.core.stopping.local import LocalRule
from solvers.core.stopping.progress import HEALTH_INTERVAL, Progress
from solvers.core.stopping.stop import Stop

FAILURES = (Status.NON_FINITE, Status.LINE_SEARCH_FAILED)
# A residual above both of these has blown up. It is short of overflow, so that the cause can still
# be worked out. The second is in first tolerances, for an f that is huge from the start.
HUGE_RESIDUAL, HUGE_GROWTH = 1e100, 1e10
# A stalled residual within this factor of the gradient's noise is taken to be rounding,
NOISE_MARGIN = 1e3
# unless the tolerance is this many times the noise, and so still within reach.
WITHIN_REACH = 10.0
# An estimated gradient is trusted while its error is within this factor of the tolerance.
ESTIMATE_MARGIN = 1e3
STILL_FALLING = 0.1  # of the fall that ‖v‖ promises; along a move made of rounding there is none


class Referee:
    """Applies a Stop to one run. It ends the run by raising Halt, and then gives its verdict."""

    def __init__(self, stop: Stop, method: Method, oracle: Oracle, progress: Progress) -> None:
        self.stop = stop
        self.method = method
        self.oracle = oracle
        self.progress = progress
        self.problem = oracle.problem
        oracle.prox_budget = stop.max_prox_evals or math.inf
        oracle.gradient_budget = stop.max_grad_evals or math.inf
        self.rule = stop.rule_in_force()
        # The local bound does not grow with the gradient, and so may lie below rounding.
        self.may_be_noisy = self.problem.may_be_noisy or isinstance(self.rule, LocalRule)

    def inspect_start(self, z0: Point) -> None:
        """Set the tolerance, and refuse a start at which f or its gradient is of no use."""
        problem = self.problem
        oracle = self.oracle
        progress = self.progress
        gradient = oracle.gradient(z0)
        progress.first_objective = oracle.objective(z0)
        if not math.isfinite(norm(gradient) + progress.first_objective):
            raise Halt(Status.NON_FINITE)
        self.rule.begin(problem, z0, progress)
        progress.aim = progress.tolerance
        if not problem.gradient_is_tested:
            oracle.probe = nearest_feasible(problem, scales.just_downhill(z0, gradient), z0)
            allowed = progress.first_tolerance * progress.unit
            if diagnosis.gradient_is_wrong(problem, z0, allowed, oracle.probe):
                raise Halt(Status.WRONG_GRADIENT)

    def brief_oracle(self) -> None:
        """Give the method's oracle the goal, and let it turn f's errors into NaN."""
        progress = self.progress
        self.oracle.tolerance = min(progress.aim, progress.first_tolerance * progress.unit)
        self.oracle.unit = progress.unit
        self.oracle.forgiving = True

    def count(self, step: Step, is_iteration: bool = True) -> None:
        """Enter a step, and halt if it has converged, blown up or met the rounding floor."""
        progress = self.progress
        residual = self.oracle.residual(step)
        is_sound = residual < HUGE_RESIDUAL or residual < HUGE_GROWTH * progress.first_tolerance
        if not is_sound:
            raise Halt(Status.NON_FINITE)
        if is_iteration:
            progress.iteration += 1
        progress.step = step
        progress.residual = residual
        if residual < progress.best_residual:
            progress.best_residual = residual
            progress.best_iteration = progress.iteration
            if self.may_be_noisy:
                progress.best_step = step
                progress.milestone = step.y
        if self._meets_tolerance(step):
            raise Halt(Status.CONVERGED)
        if self.may_be_noisy and self._has_stalled():
            progress.patience *= 2
            if not self._still_falls(step.y) and self._is_at_rounding_floor():
                raise Halt(Status.PRECISION_LIMIT)

    def check_health(self, step: Step) -> None:
        """The costlier tests, which are made every HEALTH_INTERVAL iterations."""
        progress = self.progress
        if diagnosis.looks_unbounded(self.problem, step.y, progress.first_objective):
            raise Halt(Status.UNBOUNDED)
        stalled = progress.iteration - progress.best_iteration > 2 * HEALTH_INTERVAL
        if stalled and self._contradicts_M(step):
            raise Halt(Status.WRONG_M)

    def verdict(self, status: Status) -> Status:
        """The final status of a run that halted with `status`."""
        progress = self.progress
        try:
            if progress.step:
                status = self._cause(status, progress.step)
                if status is Status.PRECISION_LIMIT and progress.best_step:
                    progress.step = progress.best_step
                    progress.residual = progress.best_residual
                if status in (Status.CONVERGED, Status.PRECISION_LIMIT):
                    status = self._confirm(status, progress.step)
        except Halt as halt:
            return halt.status
        error = self.oracle.forgiven
        if status in FAILURES and error and not is_plainly_numerical(error):
            raise error
        return status

    def _meets_tolerance(self, step: Step) -> bool:
        progress = self.progress
        if not self.rule.comes_near(self.problem, step, progress):
            return False
        self.brief_oracle()
        return progress.residual <= progress.tolerance

    def _has_stalled(self) -> bool:
        """Momentum makes the residual swing, and the slower the run, the longer a swing lasts."""
        progress = self.progress
        waited = progress.iteration - progress.best_iteration
        took = progress.best_iteration - progress.first_iteration
        return waited >= progress.patience and waited >= took // 2

    def _still_falls(self, point: Point) -> bool:
        """Whether φ has fallen since the milestone, as down a straight slope. This moves it on.

        Over a move of some length, ‖v‖ promises a fall of about ‖v‖·length.
        """
        before = self.progress.milestone or point
        self.progress.milestone = point
        length = distance(point.x, before.x)
        if length <= scales.NOISE_SPACING * norm(point.x):
            return False
        # Of copies, so that the method still pays for any value that it asks for later.
        change = Oracle(self.problem, forgiving=True).change(replace(point), replace(before))
        return change < -STILL_FALLING * self.progress.best_residual * length

    def _is_at_rounding_floor(self) -> bool:
        """Whether rounding in the gradient is what keeps the run from its tolerance."""
        progress = self.progress
        best = progress.best_step
        residual = progress.best_residual
        if best is None:
            return False
        error = self.problem.gradient_uncertainty(best.y)
        if error is not None and diagnosis.estimate_hides(self.problem, best, error, residual):
            return True
        noise = scales.certificate_noise(self.problem, best)
        if not residual <= NOISE_MARGIN * noise:
            return False
        is_out_of_reach = progress.tolerance <= WITHIN_REACH * noise
        return is_out_of_reach or residual <= self.rule.bound_at_floor(self.problem, best, progress)

    def _contradicts_M(self, step: Step) -> bool:
        return self.method.fixed_step and diagnosis.contradicts_M(self.problem, step)

    def _cause(self, status: Status, step: Step) -> Status:
        """Replace a symptom by its cause, where the last finite step shows one."""
        if status in (*FAILURES, Status.ITERATION_LIMIT):
            if diagnosis.looks_unbounded(self.problem, step.y, self.progress.first_objective):
                return Status.UNBOUNDED
            if diagnosis.gradient_is_wrong(self.problem, step.y, self.oracle.tolerance):
                return Status.WRONG_GRADIENT
        if status in FAILURES and self._is_at_rounding_floor():
            return Status.PRECISION_LIMIT
        if status is Status.UNCERTIFIED:  # a solver that compares values of f stops at rounding
            bound = self.rule.bound_at_floor(self.problem, step, self.progress)
            return Status.CONVERGED if self.progress.residual <= bound else status
        if status is Status.NON_FINITE and self._contradicts_M(step):
            return Status.WRONG_M
        return status

    def _confirm(self, status: Status, step: Step) -> Status:
        """The status of a run that has met its tolerance, or come as near as rounding allows."""
        problem, progress = self.problem, self.progress
        if not math.isfinite(diagnosis.peek_objective(problem, step.y)):
            return Status.NON_FINITE
        error = problem.gradient_uncertainty(step.y)
        if error is not None and norm(error):
            allowed = ESTIMATE_MARGIN * self.rule.bound_on_error(problem, step, progress, error)
            if diagnosis.estimate_hides(problem, step, error, allowed):
                return Status.PRECISION_LIMIT
        is_met = status is Status.CONVERGED
        if not (is_met and diagnosis.surely_meets(problem, step, progress.tolerance)):
            progress.tolerance = self.rule.bound_at_floor(problem, step, progress)
            if not diagnosis.surely_meets(problem, step, progress.tolerance):
                return Status.PRECISION_LIMIT
        is_wrong = diagnosis.gradient_is_wrong(problem, step.y, progress.tolerance)
        return Status.WRONG_GRADIENT if is_wrong else Status.CONVERGED
