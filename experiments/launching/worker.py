"""What a launcher's process does with its jobs, and the notes that it leaves of each."""

from __future__ import annotations

import json
import os
import sys
import traceback
from contextlib import suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from experiments.launching.console import tolerate_any_encoding
from experiments.plan.config_dir import allow_imports
from experiments.runs.failures import described, record_failure
from experiments.runs.runner import describe, execute
from experiments.store.files import write_text
from experiments.store.job import COSTS, Job
from solvers.core.errors import InputError
from solvers.core.status import Status


class Stage(StrEnum):
    WAITING = "waiting"
    STARTED = "killed"  # which is what it means once the process has ended
    TIMED_OUT = "timed out"
    CANCELLED = "cancelled"  # by the user, on the cluster
    FAILED = "failed"
    DONE = "done"  # converged, or reached a limit of its own


@dataclass(frozen=True)
class Note:
    """How far a job got. It is on disk, since a killed process returns nothing."""

    stage: str = Stage.WAITING
    line: str = ""  # its result, or the cause of its failure
    loss: float | None = None  # what a tuner minimises, if it converged
    cost: float | None = None  # the same as a user knows it: an accuracy is not negated
    log: str | None = None  # where its output went, if not to the user's console

    @classmethod
    def read(cls, folder: Path, number: int) -> Note:
        with suppress(OSError, ValueError):
            return cls(**json.loads((folder / str(number)).read_bytes()))
        return cls()

    def write(self, folder: Path, number: int) -> None:
        write_text(folder / str(number), json.dumps(asdict(self)))


@dataclass(frozen=True)
class Worker:
    """Hydra's task function. Its jobs are resolved already, so it needs only Hydra's job number."""

    tasks: dict[int, dict[int, Job]]  # by that number, and then by their own
    notes: Path
    config_dir: str | None
    total: int | None  # of a plan, whose maker writes the index

    def __call__(self, config: DictConfig) -> None:
        tolerate_any_encoding()
        allow_imports(self.config_dir)
        log = _submitit_log()
        for number, job in self.tasks[HydraConfig.get().job.num].items():
            Note(Stage.STARTED, log=log).write(self.notes, number)
            note = self._run(job, f"[{number + 1}/{self.total}] " if self.total else "", log)
            note.write(self.notes, number)
            if note.stage == Stage.TIMED_OUT:
                return

    def _run(self, job: Job, label: str, log: str | None) -> Note:
        alone = HydraConfig.get().runtime.choices["hydra/launcher"] == "basic"
        try:
            record = execute(job, progress=alone, label=label, index=self.total is None)
        except Exception as error:
            if type(error).__name__ == "UncompletedJobError":  # from submitit's signal handler
                return Note(Stage.TIMED_OUT, log=log)
            cause = str(error)
            if not isinstance(error, InputError | OSError):
                traceback.print_exc()
                cause = f"{type(error).__name__}: {error}"
            print(f"error: {job.label}: {cause}", file=sys.stderr, flush=True)
            if self.total and not isinstance(error, OSError):  # so that its table can show it
                with suppress(OSError, InputError):
                    record_failure(job, Status.ERROR, described(error))
            return Note(Stage.FAILED, f"{job.label}: {cause}", log=log)
        stage = Stage.DONE if record.converged or record.capped else Stage.FAILED
        line, cost = describe(record, with_fit=True), job.config.get("cost", COSTS[0])
        if not record.converged:
            return Note(stage, line, log=log)
        return Note(stage, line, record.loss(cost), record.measure(cost), log)


def _submitit_log() -> str | None:
    if "SUBMITIT_FOLDER" not in os.environ:
        return None
    from submitit import JobEnvironment

    paths = JobEnvironment().paths
    return str(paths.stderr if paths.stderr.exists() else paths.stdout)
