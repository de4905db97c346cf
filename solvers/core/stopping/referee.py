"""Decides when a run ends, and with which status.

A run is at the *rounding floor* when noise in the gradient keeps ‖v‖ from falling any further.
"""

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
# A run has diverged if ‖v‖ exceeds HUGE_RESIDUAL, and also HUGE_GROWTH times the first tolerance.
# The first is well below overflow, so that the cause can still be diagnosed. The second allows for
# an f that is huge from the start.
HUGE_RESIDUAL, HUGE_GROWTH = 1e100, 1e10
# A stalled residual within this factor of the gradient's noise is taken to be rounding,
NOISE_MARGIN = 1e3
# unless the tolerance is more than this many times the noise, and so can still be met.
ATTAINABLE_MARGIN = 10.0
# An estimated gradient is trusted while its error is within this factor of the tolerance.
ESTIMATE_MARGIN = 1e3
# A run still makes progress if φ decreases by this share of ‖v‖ times the distance moved. A move
# that is mere rounding gives no such decrease.
DECREASE_SHARE = 0.1


class Referee:
    """Applies a Stop to one run. It ends the run by raising Halt, and then names the status."""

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
        """Set the tolerance. Halt if f or ∇f is not finite at z0, or if ∇f is wrong there."""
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

    def configure_oracle(self) -> None:
        """Pass the tolerance and f's scale to the oracle, and let it turn f's errors into NaN."""
        progress = self.progress
        self.oracle.tolerance = min(progress.aim, progress.first_tolerance * progress.unit)
        self.oracle.unit = progress.unit
        self.oracle.forgiving = True

    def count(self, step: Step, is_iteration: bool = True) -> None:
        """Record a step, and halt if the run has converged, diverged or met the rounding floor."""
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
            if not self._still_decreases(step.y) and self._is_at_rounding_floor():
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
        if not self.rule.may_have_converged(self.problem, step, progress):
            return False
        self.configure_oracle()
        return progress.residual <= progress.tolerance

    def _has_stalled(self) -> bool:
        """Whether the best residual has not improved for a long time.

        Momentum makes the residual oscillate, with a longer period in a slower run. So we also wait
        for half as many iterations as it took to reach the best residual.
        """
        progress = self.progress
        waited = progress.iteration - progress.best_iteration
        took = progress.best_iteration - progress.first_iteration
        return waited >= progress.patience and waited >= took // 2

    def _still_decreases(self, point: Point) -> bool:
        """Whether φ still decreases though ‖v‖ does not, as on a constant slope.

        To first order, a move of some length lowers φ by ‖v‖·length. The move is measured from
        `progress.milestone`, which is then set to `point`.
        """
        before = self.progress.milestone or point
        self.progress.milestone = point
        length = distance(point.x, before.x)
        if length <= scales.NOISE_SPACING * norm(point.x):
            return False
        # We evaluate copies, so that the method is still charged for any value that it asks for
        # later.
        change = Oracle(self.problem, forgiving=True).change(replace(point), replace(before))
        return change < -DECREASE_SHARE * self.progress.best_residual * length

    def _is_at_rounding_floor(self) -> bool:
        """Whether rounding in the gradient is what keeps the run from its tolerance."""
        progress = self.progress
        best = progress.best_step
        residual = progress.best_residual
        if best is None:
            return False
        error = self.problem.gradient_uncertainty(best.y)
        if error is not None and diagnosis.gradient_error_matters(
            self.problem, best, error, residual
        ):
            return True
        noise = scales.certificate_noise(self.problem, best)
        if not residual <= NOISE_MARGIN * noise:
            return False
        is_unattainable = progress.tolerance <= ATTAINABLE_MARGIN * noise
        return is_unattainable or residual <= self.rule.bound_at_floor(self.problem, best, progress)

    def _contradicts_M(self, step: Step) -> bool:
        return self.method.fixed_step and diagnosis.contradicts_M(self.problem, step)

    def _cause(self, status: Status, step: Step) -> Status:
        """Replace the status by a more specific cause, if the last finite step shows one."""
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
            if diagnosis.gradient_error_matters(problem, step, error, allowed):
                return Status.PRECISION_LIMIT
        is_met = status is Status.CONVERGED
        if not (is_met and diagnosis.surely_meets(problem, step, progress.tolerance)):
            progress.tolerance = self.rule.bound_at_floor(problem, step, progress)
            if not diagnosis.surely_meets(problem, step, progress.tolerance):
                return Status.PRECISION_LIMIT
        is_wrong = diagnosis.gradient_is_wrong(problem, step.y, progress.tolerance)
        return Status.WRONG_GRADIENT if is_wrong else Status.CONVERGED
