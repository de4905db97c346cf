"""The stored account of one run. docs/running.md describes its columns."""

from __future__ import annotations

import json
import math
import os
import uuid
from contextlib import suppress
from dataclasses import MISSING, asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from experiments.store import environment
from experiments.store.files import slug
from experiments.store.first_iterations import FirstIterations, first_iterations_of
from experiments.store.identity import as_first_released
from experiments.store.job import Job
from experiments.store.migration import FORMAT_VERSION, migrated
from experiments.store.own_cost import states_its_cost
from experiments.store.sources import SourceFile
from experiments.store.start import StartValues
from experiments.store.traces import Trace
from experiments.store.validation import check_fields
from problems.data.reading import Readings
from solvers.core.oracle import Counts
from solvers.core.problem import Fit
from solvers.core.run_state import Result
from solvers.core.status import Status
from solvers.core.stopping import Stop
from solvers.frameworks.solvable import Solvable

ORACLE_COUNTS = "prox_evals", "grad_evals", "fun_evals"
SPENT = ("iterations", *ORACLE_COUNTS, "seconds", "cpu_seconds")
KEY_IN_NAME = 6  # characters of the key in the name of a run's folder
DIGEST_LENGTH = 16
LIMITS = {
    Status.ITERATION_LIMIT.value: "max_iterations",
    Status.TIME_LIMIT.value: "max_seconds",
    Status.PROX_LIMIT.value: "max_prox_evals",
    Status.GRAD_LIMIT.value: "max_grad_evals",
}
LIMIT_SETTINGS = tuple(f"stop.{name}" for name in LIMITS.values())
SECOND_RESIDUALS = {"constraint_residual", "y_residual"}  # only a framework reports these


@dataclass(frozen=True)
class Record:
    problem: str
    instance: str
    solver: str
    seed: Any  # a whole number or None, but for a user's problem that takes another kind
    status: str
    iterations: int
    prox_evals: int
    grad_evals: int
    fun_evals: int
    seconds: float
    cpu_seconds: float
    objective: float | None
    residual: float | None
    tolerance: float | None
    curvature_max: float | None
    curvature_avg: float | None
    good_percent: float | None
    bad_percent: float | None
    theta: float | None
    M: float | None
    m: float | None
    run: str  # the name of its folder
    key: str
    instance_key: str
    finished: str
    format_version: int
    extras: dict[str, float | None]
    config: dict[str, Any]
    environment: dict[str, Any]
    edited: dict[str, str]  # the digests of the built-in modules that were not as shipped
    # Any of the rest may not have been recorded.
    data_read: str | None = None  # how its data file was understood
    sources: list[dict[str, str]] | None = None  # a user's modules that it ran
    probe: dict[str, Any] | None = None  # how the built-in code behaved when it was made
    curvature_avg_max: float | None = None  # the largest running average of the C_k
    data_digest: str | None = None  # of the numbers that were read from its data
    fit_metric: str | None = None  # these five are its problem's `Fit`
    fit: float | None = None
    fit_baseline: float | None = None
    fit_line: str | None = None
    fit_higher_is_better: bool | None = None
    repeat: int = 0  # which repeat it is; 0 for the run from the exact start
    message: str | None = None  # what it raised, or why it was skipped or stopped by itself
    unknown_counts: list[str] | None = None  # the counts that we could not take
    start_objective: float | None = None  # these five are its problem's `Start`
    start_residual: float | None = None
    start_watched: dict[str, float | None] | None = None
    known_optimum: float | None = None
    fingerprint: list[float] | None = None
    first_iterations: FirstIterations | None = (
        None  # its first iterations, if it has any code of a user's
    )
    queued_seconds: float | None = None  # the part of its wall time that it waited for a free core
    folder: Path = field(default=Path(), compare=False)  # where it was read from
    stale: bool = field(default=False, compare=False)  # whether the present code would differ
    unchecked: bool = field(default=False, compare=False)  # whether staleness can't be told
    trace: Trace | None = field(default=None, compare=False, repr=False)  # in place of its file
    # Whether it is one of the papers' stored runs, taken up by a user's study, and timed elsewhere.
    is_borrowed: bool = field(default=False, compare=False)
    own_costs: tuple[str, ...] = field(default=(), compare=False)  # the notes that serve as costs
    # With a tau, whether the run reached that accuracy. Without one, None.
    met_tau: bool | None = field(default=None, compare=False)
    # Whether it went beyond a limit at which another run of its row was stopped.
    outspent: bool = field(default=False, compare=False)
    # Whether it converged to a clearly worse point than another run of its row reached.
    ended_higher: bool = field(default=False, compare=False)
    by_wall_time: bool = field(default=False, compare=False)  # whether its row shows wall times
    # With a tau, whether its costs include the work that only our certificates needed.
    pays_certificates: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls,
        job: Job,
        problem: Solvable | None,
        result: Result,
        read: Readings,
        probe: dict[str, Any] | None,
        fit: Fit | None,
        start: StartValues,
    ) -> Record:
        """The record of a job's result. `problem` is None for a run that did not take place."""
        name = f"{slug(job.problem_name)}-{slug(job.solver_name)}-{job.key[:KEY_IN_NAME]}"
        notes = result.trace[-1].notes if result.trace else {}
        return cls(
            problem=job.problem_name,
            instance=(problem.instance if problem else "") or job.problem_name,
            solver=job.solver_name,
            seed=job.config["problem"].get("seed"),
            status=result.status.value,
            iterations=result.iterations,
            prox_evals=result.counts.prox,
            grad_evals=result.counts.gradient,
            fun_evals=result.counts.f,
            seconds=round(result.seconds, 6),
            cpu_seconds=round(result.cpu_seconds, 6),
            objective=_finite(result.objective),
            residual=_finite(result.residual),
            tolerance=_finite(result.tolerance),
            curvature_max=_finite(result.statistics.maximum),
            curvature_avg=_finite(result.statistics.average),
            good_percent=result.statistics.good_percent,
            bad_percent=result.statistics.bad_percent,
            theta=_finite(result.theta),
            M=_finite(problem.M if problem else None),
            m=_finite(problem.m if problem else None),
            run=f"{name}-{uuid.uuid4().hex[:8]}",
            key=job.key,
            instance_key=job.instance_key,
            finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
            format_version=FORMAT_VERSION,
            extras={
                f"own_{name}" if name in NAMES else name: _finite(value)
                for name, value in (result.extras | notes).items()
            },
            # The folder is where the record is; naming it would only tie the record to a machine.
            config={name: value for name, value in job.config.items() if name != "results_dir"},
            environment=environment.describe() | {"source": job.source_digest()},
            edited=job.code.edited,
            data_read="; ".join(read) or None,
            data_digest=read.digest[:DIGEST_LENGTH] or None,
            sources=[_stored(source, job.config["results_dir"]) for source in job.code.sources],
            probe=probe,
            curvature_avg_max=_finite(result.statistics.largest_average),
            repeat=job.repeat,
            message=result.reason or None,
            unknown_counts=_unknown_counts(job, result, start) or None,
            start_objective=_finite(start.objective),
            start_residual=_finite(start.residual),
            start_watched={k: _finite(v) for k, v in (start.watched or {}).items()} or None,
            known_optimum=_finite(start.optimum),
            fingerprint=start.fingerprint,
            first_iterations=first_iterations_of(result.trace, result.cpu_seconds)
            if job.has_own_code
            else None,
            **(_fit_fields(fit) if fit else {}),
        )

    @classmethod
    def of_failure(
        cls, job: Job, status: Status, message: str, fingerprint: list[float] | None
    ) -> Record:
        """The record of a run that raised or was skipped."""
        nothing = Result.without_steps(status, np.empty(0))
        record = cls.of(
            job, None, nothing, Readings(), None, None, StartValues(fingerprint=fingerprint)
        )
        return replace(record, message=message)

    @classmethod
    def read(cls, path: Path) -> Record:
        content = migrated(json.loads(path.read_bytes()))
        values = {
            key: content[key]
            for key, each in STORED.items()
            if each.default is MISSING or key in content
        }
        check_fields(values, HINTS)
        return cls(**{STORED[key].name: value for key, value in values.items()}, folder=path.parent)

    def to_json(self) -> str:
        values = asdict(self)
        content = {key: values[each.name] for key, each in STORED.items()}
        return json.dumps(content, indent=1) + "\n"

    def measure(self, metric: str) -> float | None:
        """The run's value of a metric, or None if it has none.

        "seconds" is CPU time, which other work on the machine disturbs least, unless the run's row
        is shown by wall time.
        """
        if not self.has_result or self.is_unknown(metric):
            return None
        name = "cpu_seconds" if metric == "seconds" and not self.by_wall_time else metric
        value: float | None = getattr(self, name) if name in NAMES else self.extras.get(name)
        return value

    def is_unknown(self, metric: str) -> bool:
        """Whether a count is unknown, because the solver worked where we could not count."""
        return metric in (self.unknown_counts or ())

    @property
    def uncounted(self) -> list[str]:
        """The counts that runs.csv leaves empty. `iterations` still has the reported iterates."""
        return [name for name in self.unknown_counts or () if name != "iterations"]

    def loss(self, metric: str) -> float | None:
        """The measure, signed so that less is better."""
        value = self.measure(metric)
        return -value if value and metric == "fit" and self.fit_higher_is_better else value

    def job(self) -> Job:
        """The job that made this run. A setting that was added since gets its first default."""
        problem = as_first_released(self.config["problem"])
        return Job(self.problem, self.solver, self.config | {"problem": problem}, self.repeat)

    @property
    def processor(self) -> str:
        return str(self.environment["cpu"])

    @property
    def timed_on(self) -> tuple[str, int]:
        """The run's processor and BLAS threads. Times are comparable only if both agree."""
        return self.processor, self.environment.get("blas_threads") or 1

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def solved(self) -> bool:
        """Whether the run's costs count: it converged or, with a tau, reached that accuracy."""
        return self.converged if self.met_tau is None else self.met_tau

    @property
    def has_result(self) -> bool:
        """Whether the run neither raised nor was skipped, and so has counts, times and a trace."""
        return self.status not in (Status.ERROR, Status.SKIPPED)

    @property
    def capped(self) -> bool:
        return self.status in LIMITS

    @property
    def provisional(self) -> bool:
        """Whether the run stopped at a provisional limit, which `tables --finish` lifts."""
        return self.capped and self.config["keep_checkpoint"]

    @property
    def has_stages(self) -> bool:
        """Whether a framework solved the problem in stages, each with an objective of its own."""
        return bool(SECOND_RESIDUALS & self.extras.keys()) and self.start_objective is None

    @property
    def stop(self) -> Stop:
        return Stop(**self.config["stop"])

    @property
    def ending(self) -> tuple[object, ...]:
        """The run's status, counts and final values. Reruns share these, but not their times."""
        counts = self.iterations, self.prox_evals, self.grad_evals
        return self.status, *counts, self.objective, self.fit, *sorted(self.extras.items())

    def has_read(self, read: Readings) -> bool:
        """Whether the run had these very numbers from its data files."""
        return (read.digest[:DIGEST_LENGTH] or None) == self.data_digest

    def kept_within(self, stop: Stop) -> bool:
        """Whether these limits would have let the run get as far as it did."""
        # A run ends a little after its time limit, so its time is not held to that same limit.
        same_clock = stop.max_seconds == self.stop.max_seconds
        counts = Counts(self.prox_evals, self.grad_evals, self.fun_evals)
        return is_within(stop, self.iterations, counts, 0 if same_clock else self.seconds)


UNSTORED = [each.name for each in fields(Record) if not each.compare]  # set only for display
JSON_KEYS = {"first_iterations": "opening"}  # the fields that have another key in record.json
# These two give each field and its type by its key in record.json.
STORED = {JSON_KEYS.get(each.name, each.name): each for each in fields(Record) if each.compare}
HINTS = {JSON_KEYS.get(name, name): hint for name, hint in get_type_hints(Record).items()}
MACHINE = "commit", "cpu", "blas_threads"
NAMES = {*HINTS, *MACHINE}  # the names that are taken; a note with one gets the prefix own_


def limits_of(stop: Stop) -> tuple[float, ...]:
    """The limits of a `Stop` in the order of `LIMITS`, with infinity for one that is not set."""
    return tuple(getattr(stop, name) or math.inf for name in LIMITS.values())


def is_within(stop: Stop, iterations: int, counts: Counts, seconds: float) -> bool:
    return (
        iterations <= stop.max_iterations
        and counts.prox <= (stop.max_prox_evals or math.inf)
        and counts.gradient <= (stop.max_grad_evals or math.inf)
        and seconds <= (stop.max_seconds or math.inf)
    )


def _unknown_counts(job: Job, result: Result, start: StartValues) -> list[str]:
    """The counts that a run leaves unknown.

    If a user's solver notes a cost of its own, such as passes over the data, it does work that the
    oracle does not see. Then all of the oracle's counts are unknown.
    """
    unknown = list(result.unknown_counts)
    if job.is_own("solver") and states_its_cost(result.trace, start.watched or {}):
        unknown += [name for name in ORACLE_COUNTS if name not in unknown]
    return unknown


def _fit_fields(fit: Fit) -> dict[str, Any]:
    return {
        "fit_metric": str(fit.metric),
        "fit": _finite(fit.value),
        "fit_baseline": _finite(fit.baseline),
        "fit_line": " ".join(str(fit).split()),
        "fit_higher_is_better": bool(fit.higher_is_better),
    }


def _stored(source: SourceFile, results_dir: str | None) -> dict[str, str]:
    """A user's module as a record lists it, with an absolute path and one from the results_dir.

    One of the two still finds the file after the results have moved, alone or with the project.
    """
    stored = {"module": source.module, "digest": source.digest, "path": str(source.path)}
    if results_dir is not None:
        with suppress(ValueError):  # on another drive
            stored["relative"] = os.path.relpath(source.path, Path(results_dir).resolve())
    return stored


def _finite(value: float | None) -> float | None:
    """The value as a float, or None if it is not finite, since JSON has no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
