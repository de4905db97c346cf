"""Handing runs to Hydra, whose launchers do all the scheduling."""

from __future__ import annotations

import json
import os
import sys
import traceback
import uuid
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from experiments.runs.runner import execute
from experiments.store.files import write_text
from experiments.store.folder import Store
from experiments.store.job import Job
from experiments.store.paths import CONF
from solvers.core.errors import InputError

SEARCH_PATH_VARIABLE = "ACGBENCH_MODULE_PATH"


class RunFailed(Exception):
    """A run has failed, and has already said why."""


def run_hydra(arguments: Sequence[str]) -> None:
    """Run Hydra's command line. Errors reach the caller, which prints them in one line."""
    errors: list[Exception] = []

    def app(config: DictConfig) -> None:
        if HydraConfig.get().mode == RunMode.MULTIRUN:
            return _run_in_sweep(config)
        try:
            if not _run(_job(config), None):
                raise RunFailed
        except Exception as error:  # kept from Hydra, which would add lines of its own
            errors.append(error)

    with (
        patch.object(sys, "argv", ["acgbench", *arguments]),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
    ):
        hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")(app)()
    if errors:
        raise errors[0]


def launch_jobs(jobs: Sequence[Job], store: Store, launcher: Sequence[str], batch: int) -> None:
    """Solve jobs as one Hydra sweep, `batch` to a task. A failure does not stop the rest."""
    folder = str(store.folder.resolve())
    plan = store.work.resolve() / f"plan-{uuid.uuid4().hex[:8]}.json"
    placed = [replace(job, config=job.config | {"results_dir": folder}) for job in jobs]
    write_text(plan, json.dumps([asdict(job) for job in placed]))
    sweep = [
        f"results_dir={quote(folder)}",
        f"+plan={quote(str(plan))}",
        f"+batch={batch}",
        f"+first=range(0,{len(jobs)},{batch})",
    ]
    try:
        run_hydra(["--multirun", *launcher, *sweep])
    finally:
        plan.unlink()


def quote(text: str) -> str:
    """Text as one literal value in Hydra's override grammar."""
    escaped = text.replace("${", "\\${")
    trailing = len(escaped) - len(escaped.rstrip("\\"))
    return "'" + escaped.replace("'", "\\'") + "\\" * trailing + "'"


def add_module_path(config_dir: str) -> None:
    """Let `_target_` find a user's module in or beside --config-dir, in workers too."""
    folder = Path(config_dir).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"--config-dir {config_dir}: no such folder")
    os.environ[SEARCH_PATH_VARIABLE] = os.pathsep.join([str(folder), str(folder.parent)])
    _extend_module_path()


def _extend_module_path() -> None:
    folders = os.environ.get(SEARCH_PATH_VARIABLE, "").split(os.pathsep)
    sys.path.extend(folder for folder in folders if folder and folder not in sys.path)


def _job(config: DictConfig) -> Job:
    choices = HydraConfig.get().runtime.choices
    return Job.from_config(choices["problem"], choices["solver"], config)


def _run(job: Job, label: str | None, index: bool = True) -> bool:
    """Whether the run converged or reached a limit."""
    alone = HydraConfig.get().runtime.choices["hydra/launcher"] == "basic"
    record = execute(job, progress=alone, label=label, index=index)
    return record.converged or record.capped


def _run_in_sweep(config: DictConfig) -> None:
    _extend_module_path()
    if "plan" not in config:
        if not _run_and_report(_job(config), ""):
            raise RunFailed
        return
    # Whoever made the plan sees from the store what has failed, and writes the index.
    plan = json.loads(Path(config.plan).read_bytes())
    for number in range(len(plan))[config.first : config.first + config.batch]:
        _run_and_report(Job(**plan[number]), f"[{number + 1}/{len(plan)}] ", index=False)


def _run_and_report(job: Job, label: str, index: bool = True) -> bool:
    """This may be a worker process, so an error is reported here and now."""
    try:
        return _run(job, label, index)
    except Exception as error:
        if not isinstance(error, InputError | OSError):
            traceback.print_exc()
        print(f"error: {job.solver_name} on {job.problem_name}: {error}", file=sys.stderr)
        return False
