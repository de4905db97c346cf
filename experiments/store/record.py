"""The stored account of one run. docs/results.md describes the format."""

from __future__ import annotations

import json
import math
import uuid
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from typing import Any

from experiments.store import environment
from experiments.store.files import slug
from experiments.store.job import Job
from solvers.core.errors import InputError
from solvers.core.run_state import Result
from solvers.core.status import Status

FORMAT_VERSION = 1
KEY_IN_NAME = 6  # characters of the key in the name of a run's folder
LIMITS = {Status.ITERATION_LIMIT.value: "max_iterations", Status.TIME_LIMIT.value: "max_seconds"}


@dataclass(frozen=True)
class Record:
    problem: str
    instance: str
    solver: str
    seed: int | None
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

    @classmethod
    def of(cls, job: Job, problem: Any, result: Result) -> Record:
        name = f"{slug(job.problem_name)}-{slug(job.solver_name)}-{job.key[:KEY_IN_NAME]}"
        return cls(
            problem=job.problem_name,
            instance=problem.instance or job.problem_name,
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
            M=_finite(problem.M),
            m=_finite(problem.m),
            run=f"{name}-{uuid.uuid4().hex[:8]}",
            key=job.key,
            instance_key=job.instance_key,
            finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
            format_version=FORMAT_VERSION,
            extras={name: _finite(value) for name, value in result.extras.items()},
            # The folder is where the record is; naming it would only tie the record to a machine.
            config={name: value for name, value in job.config.items() if name != "results_dir"},
            environment=environment.describe() | {"source": job.source_digest()},
        )

    @classmethod
    def from_json(cls, text: str | bytes) -> Record:
        content = json.loads(text)
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"format {content['format_version']} needs a later acgbench")
        return cls(**{field.name: content[field.name] for field in fields(cls)})

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"

    def job(self) -> Job:
        return Job(self.problem, self.solver, self.config)

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def capped(self) -> bool:
        return self.status in LIMITS

    def answers(self, job: Job) -> bool:
        """Whether solving `job` could add nothing to this run."""
        if self.key != job.key:
            return False
        if not self.capped:
            return True
        limit = LIMITS[self.status]
        return bool(self.config["stop"][limit] >= (job.config["stop"][limit] or math.inf))


def _finite(value: float | None) -> float | None:
    """JSON has no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
