"""A sweep: Hydra's sweeper chooses the runs, and each is composed and checked before any starts."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import IntervalSweep, Override
from hydra.core.utils import JobReturn, JobStatus
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from experiments.cli.single import current_job
from experiments.launching import seam
from experiments.launching.launch import Launch, check, fix_sweep_dir
from experiments.launching.overrides import explained, parse
from experiments.launching.worker import Note, Stage
from experiments.store.job import Job
from solvers.core.errors import InputError, counted


class Sweep:
    """Stands where a sweeper expects its launcher."""

    def __init__(self, hydra: seam.Hydra, config: DictConfig, config_dir: str | None) -> None:
        fix_sweep_dir(config)
        self.config, self.config_dir = config, config_dir
        self.context = seam.context_of(hydra, config)
        self.tunes = config.hydra.runtime.choices["hydra/sweeper"] != "basic"
        self.ended: list[tuple[Sequence[str], Note]] = []
        sweeper: Any = OmegaConf.to_container(config.hydra.sweeper)
        self.words = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
        self.words += seam.typed_overrides(config)

    def run(self) -> bool:
        """Whether no run failed; for a tuner, whether any converged."""
        if self.tunes:
            self._check_search_space()
        else:
            self.config.hydra.sweeper.max_batch_size = None  # so that `launch` sees every run
        with explained(self.words, self.config_dir):
            seam.sweep(self.context, self.config, self)
        if self.tunes:
            return self._name_winner()
        if any(word.startswith("cost=") for word in self.words):  # a grid search
            self._name_winner()
        return all(note.stage == Stage.DONE for _, note in self.ended)

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> list[JobReturn]:
        jobs = [self._job(run, number) for number, run in enumerate(job_overrides, initial_job_idx)]
        if not self.tunes:
            check(jobs)
        launch = Launch(
            self.context, self.config, self.config_dir, jobs, job_overrides, initial_job_idx
        )
        notes = launch.run()
        self.ended += zip(job_overrides, notes, strict=True)
        returns = [JobReturn(overrides=run, status=JobStatus.COMPLETED) for run in job_overrides]
        for returned, note in zip(returns, notes, strict=True):
            returned.return_value = math.inf if note.loss is None else note.loss
        return returns

    def _job(self, overrides: Sequence[str], number: int) -> Job:
        """The job as its worker would compose it, with `${hydra:…}` and `${now:…}` resolved."""
        config = self.context.config_loader.load_sweep_config(self.config, list(overrides))
        before = HydraConfig.instance().cfg
        try:
            with read_write(config.hydra), open_dict(config.hydra):
                config.hydra.job.id = config.hydra.job.num = number
                HydraConfig.instance().set_config(config)
                folder = Path(config.hydra.sweep.dir, str(config.hydra.sweep.subdir))
                with read_write(config.hydra):
                    config.hydra.runtime.output_dir = str(folder)
            HydraConfig.instance().set_config(config)
            with open_dict(config):
                del config["hydra"]
            return current_job(config)
        finally:
            HydraConfig.instance().cfg = before

    def _check_search_space(self) -> None:
        """A tuner picks its runs as it goes, so each setting is checked at its extremes."""
        direction: Any = self.config.hydra.sweeper.get("direction", "minimize")
        if getattr(direction, "name", direction) != "minimize":
            raise InputError(
                "a tuner minimises `cost`, so hydra.sweeper.direction must be minimize"
            )
        axes = {
            (override := parse(word)).get_key_element(): list(_extremes(override))
            for word in self.words
        }
        first = {key: words[0] for key, words in axes.items()}
        runs = {tuple((first | {key: word}).values()): None for key in axes for word in axes[key]}
        with explained(self.words, self.config_dir):
            check([self._job(run, 0) for run in runs or [()]])

    def _name_winner(self) -> bool:
        converged = [
            (note.loss, note.cost, run) for run, note in self.ended if note.loss is not None
        ]
        if not converged:
            Path(self.config.hydra.sweep.dir, "optimization_results.yaml").unlink(missing_ok=True)
            print("error: no run converged, so there is no best setting", file=sys.stderr)
            return False
        _, cost, run = min(converged, key=lambda entry: entry[0])
        tuned = [word for word in run if word not in self.words]
        print(
            f"best of {counted(len(self.ended), 'run')} ({len(converged)} converged): "
            f"{' '.join(tuned)}, with {self.config.cost} {cost:.10g}"
        )
        return True


def _extremes(override: Override) -> Iterator[str]:
    key, value = override.get_key_element(), override.value()
    if not override.is_sweep_override():
        yield str(override.input_line)
    elif isinstance(value, IntervalSweep):
        # A draw from an interval of reals never lands on an end.
        start, end = value.start or 0, value.end or 0
        inward = 0 if isinstance(value.start, int) else 1e-9 * (end - start)
        yield from (f"{key}={start + inward}", f"{key}={end - inward}")
    else:
        values = list(override.sweep_string_iterator())
        ends = values if override.is_choice_sweep() else values[:1] + values[-1:]
        yield from (f"{key}={each}" for each in ends)
