"""One run in this process, and the job that a composed config stands for."""

import sys
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from experiments.cli import seam
from experiments.cli.progress import show_data
from experiments.plan.overrides import explained, parse
from experiments.report.run_text import describe, summary
from experiments.runs.backend import Here
from experiments.runs.scheduler import Scheduler
from experiments.store.folder import WORK, Store
from experiments.store.job import Job, plain_config
from solvers.core.errors import InputError


def current_job(config: DictConfig) -> Job:
    """The job of Hydra's current run. Its paths stay valid if hydra.job.chdir changes folder."""
    hydra = HydraConfig.get()
    names = hydra.runtime.choices
    settings = plain_config(config)
    results_dir, problem = settings["results_dir"], settings["problem"]
    if not isinstance(results_dir, str) or not results_dir:
        raise InputError(f"results_dir must name a folder, got {results_dir!r}")
    if hydra.job.chdir:
        typed_in, moved_to = Path(hydra.runtime.cwd), Path(hydra.runtime.output_dir)
        base = typed_in if WORK in moved_to.parts else moved_to
        settings["results_dir"] = str(base / Path(results_dir).expanduser())
        data = typed_in / Path(str(problem.get("data"))).expanduser()
        if isinstance(problem.get("data"), str) and data.exists():
            problem["data"] = str(data)
    if WORK in Path(settings["results_dir"]).parts:
        raise InputError(f"results_dir lies in {WORK}, which is for files that may be deleted")
    return Job.of(names["problem"], names["solver"], settings)


def run_once(
    hydra: seam.Hydra, config: DictConfig, overrides: list[str], config_dir: str | None
) -> bool:
    """Solve a single run, and return whether it converged or reached a limit."""
    _refuse_sweep_settings(config, overrides)
    outcomes: list[bool | Exception] = []

    def task(config: DictConfig) -> None:
        try:
            outcomes.append(_solve(current_job(config)))
        except Exception as error:  # raised below, since Hydra would add lines of its own
            outcomes.append(error)

    with explained(overrides, config_dir):
        seam.run(hydra, config, task)
    if isinstance(outcomes[0], Exception):
        raise outcomes[0]
    return outcomes[0]


def _solve(job: Job) -> bool:
    with Scheduler(Here()) as scheduler:
        work = scheduler.prepare([job])
        for _, reason in work.refusals:
            raise InputError(reason)
        show_data(work)
        (outcome,) = scheduler.run(work)
        record = outcome.record
        if outcome.error:
            raise outcome.error
        if outcome.is_reused:
            print(f"{describe(record, with_fit=True)} (reused)")
        else:
            print(summary(record, outcome.advice), flush=True)
    if not outcome.is_reused:
        print(
            f"  row        {Store(job.config['results_dir']).index}\n  files      {record.folder}"
        )
    return record.converged or record.capped


def _refuse_sweep_settings(config: DictConfig, overrides: list[str]) -> None:
    for override in overrides:
        if parse(override).is_sweep_override():
            raise InputError(f"{override} gives several values; add -m to sweep them")
    for group in ("hydra/launcher", "hydra/sweeper"):
        name = config.hydra.runtime.choices[group]
        if name == "joblib":  # joblib would run it on this machine anyway
            print(f"note: {group}={name} does nothing without -m", file=sys.stderr)
        elif name != "basic":
            raise InputError(f"{group}={name} needs -m; without it the run would be solved here")
    if config.hydra.sweeper.get("params"):
        print("note: hydra.sweeper.params does nothing without -m", file=sys.stderr)
