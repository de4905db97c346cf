"""A sweep: Hydra's sweeper chooses the runs, and each is composed and checked before any starts."""

import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Glob, IntervalSweep, Override, RangeSweep
from hydra.core.utils import JobReturn, JobStatus, env_override
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from experiments.cli import seam
from experiments.cli.launcher import backend_of, fix_sweep_dir
from experiments.cli.progress import solve_all
from experiments.cli.single import current_job
from experiments.plan.overrides import explained, parse
from experiments.plan.spec import MOST_RUNS
from experiments.runs.scheduler import Scheduler, Work
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import InputError, counted

SEED = re.compile(r"\+*problem\.seed=")
MANY_RUNS = 100  # whose check takes long enough to be announced


class Sweep:
    """Stands where a sweeper expects its launcher."""

    def __init__(self, hydra: seam.Hydra, config: DictConfig, config_dir: str | None) -> None:
        fix_sweep_dir(config)
        self.config, self.config_dir = config, config_dir
        self.context = seam.context_of(hydra, config)
        self.tunes = config.hydra.runtime.choices["hydra/sweeper"] != "basic"
        self.ended: list[tuple[Sequence[str], Record]] = []
        self.scheduler = Scheduler(backend_of(config), revisits=self.tunes)
        sweeper: Any = OmegaConf.to_container(config.hydra.sweeper)
        self.words = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
        self.words += seam.typed_overrides(config)
        self.is_stored = bool(sweeper.get("storage"))

    def run(self) -> bool:
        """Whether no run failed; for a tuner, whether any converged."""
        variables: Any = OmegaConf.to_container(self.config.hydra.job.env_set, resolve=True)
        with env_override(variables), self.scheduler:
            if self.tunes:
                self._check_search_space()
            else:
                self._check_size()
                self.config.hydra.sweeper.max_batch_size = None  # so that `launch` sees every run
            with explained(self.words, self.config_dir), self._storage_explained():
                seam.sweep(self.context, self.config, self)
        if self.tunes:
            return self._name_winner()
        if any(word.startswith("cost=") for word in self.words):  # a grid search
            self._name_winner()
        return all(run.converged or run.capped for _, run in self.ended)

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> list[JobReturn]:
        jobs = [self._job(run, number) for number, run in enumerate(job_overrides, initial_job_idx)]
        outcomes = solve_all(self.scheduler, self._prepared(jobs), is_sweep=True)
        Path(self.config.hydra.sweep.dir).mkdir(
            parents=True, exist_ok=True
        )  # for a tuner's summary
        by_job = {outcome.job.signature: outcome.record for outcome in outcomes}
        returns = []
        for overrides, job in zip(job_overrides, jobs, strict=True):
            self.ended.append((overrides, by_job[job.signature]))
            loss = self._loss(by_job[job.signature])
            returns.append(JobReturn(overrides=overrides, status=JobStatus.COMPLETED))
            returns[-1].return_value = math.inf if loss is None else loss
        return returns

    def _prepared(self, jobs: Sequence[Job]) -> Work:
        work = self.scheduler.prepare(jobs)
        for _, reason in work.refusals:
            raise InputError(reason)
        return work

    def _loss(self, run: Record) -> float | None:
        """What a tuner minimises, if the run has converged."""
        return run.loss(self.config.cost) if run.converged else None

    def _job(self, overrides: Sequence[str], number: int) -> Job:
        """The job of some overrides, with `${hydra:…}` and `${now:…}` resolved."""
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

    def _axes(self) -> dict[str, Override]:
        """The override of each setting. As in Hydra, the last one counts."""
        return {override.get_key_element(): override for override in map(parse, self.words)}

    def _check_size(self) -> None:
        """Count the runs without listing them."""
        runs = 1
        for override in self._axes().values():
            override.config_loader = self.context.config_loader  # which a glob needs
            if override.is_range_sweep():
                runs *= _range_of(override)[2]
            elif override.is_choice_sweep():
                runs *= len([*override.sweep_iterator()])
            if not runs:
                raise InputError(f"{override.input_line} has no values")
        if runs > MOST_RUNS:
            raise InputError(
                f"this sweep has {runs:,} runs, and the limit is {MOST_RUNS:,}; "
                "split it, or let hydra/sweeper=optuna search it"
            )
        if runs >= MANY_RUNS:
            print(f"checking {runs:,} runs before the first one starts", file=sys.stderr)

    def _check_search_space(self) -> None:
        """A tuner picks its runs as it goes, so each setting is checked at its extremes."""
        direction: Any = self.config.hydra.sweeper.get("direction", "minimize")
        if getattr(direction, "name", direction) != "minimize":
            raise InputError("hydra.sweeper.direction must be minimize, as `cost` is minimised")
        # Optuna's samplers may draw the end of a range, except for its grid.
        sampler = OmegaConf.select(self.config, "hydra.sweeper.sampler._target_", default="")
        with_end = sampler.startswith("optuna.") and not sampler.endswith("GridSampler")
        axes = {key: [*_extremes(override, with_end)] for key, override in self._axes().items()}
        first = {key: words[0] for key, words in axes.items()}
        runs = {tuple((first | {key: word}).values()): None for key in axes for word in axes[key]}
        with explained(self.words, self.config_dir):
            self._prepared([self._job(run, 0) for run in runs or [()]])

    @contextmanager
    def _storage_explained(self) -> Iterator[None]:
        """Optuna may fail to open its database, or find another search space stored in it."""
        if not self.is_stored:
            yield
            return
        from sqlalchemy.exc import SQLAlchemyError

        try:
            yield
        except InputError:
            raise
        except (SQLAlchemyError, ImportError) as error:
            advice = "hydra.sweeper.storage must name a database, such as sqlite:///study.db"
            raise InputError(f"{advice}: {error}") from None
        except ValueError as error:
            advice = "for another search space, set another hydra.sweeper.study_name"
            raise InputError(f"can't resume the stored study ({error}); {advice}") from None

    def _name_winner(self) -> bool:
        """A setting is judged over its seeds, as `report` judges it."""
        from experiments.report.tables.sweeps import best_setting

        tried: dict[str, list[Record]] = defaultdict(list)
        for overrides, run in self.ended:
            tuned = (w for w in overrides if w not in self.words and not SEED.match(w))
            tried[" ".join(tuned)].append(run)
        converged = [loss for _, run in self.ended if (loss := self._loss(run)) is not None]
        summary = Path(self.config.hydra.sweep.dir, "optimization_results.yaml")
        study: Any = OmegaConf.load(summary) if self.is_stored else None
        if study and study.best_value < min(converged, default=math.inf):
            best = " ".join(f"{key}={value}" for key, value in study.best_params.items())
            print(f"best of the stored study, from an earlier command: {best}")
            return True
        winner = best_setting({name: [*map(self._loss, each)] for name, each in tried.items()})
        if winner is None:
            summary.unlink(missing_ok=True)
            print("error: no run converged, so there is no best setting", file=sys.stderr)
            return False
        seeded = {word for run, _ in self.ended for word in run if SEED.match(word)}
        measured = (run.measure(self.config.cost) for run in tried[winner] if run.converged)
        costs = [cost for cost in measured if cost is not None]
        seeds = f" (the median; {len(costs)} of its {len(tried[winner])} runs converged)"
        print(
            f"best of {counted(len(self.ended), 'run')} ({len(converged)} converged): "
            f"{winner or 'the only setting'}, with {self.config.cost} {median(costs):.10g}"
            + (seeds if len(seeded) > 1 else "")
        )
        return True


def _range_of(override: Override, with_end: bool = False) -> tuple[float, float, int]:
    """A range's first value, its last, and how many it has."""
    sweep: Any = override.value()
    given = sweep.start, sweep.stop, sweep.step
    if not all(abs(number) < math.inf for number in given) or sweep.step == 0:
        raise InputError(f"{override.input_line} needs finite ends, and a step other than 0")
    if with_end and sweep.step < 0:
        raise InputError(f"{override.input_line} must ascend, since Optuna draws from it")
    # Optuna steps by a number's decimal digits, and Hydra by its binary value.
    start, stop, step = (Fraction(str(number) if with_end else number) for number in given)
    steps = (stop - start) / step
    if (count := math.floor(steps) + 1 if with_end else math.ceil(steps)) < 1:
        raise InputError(f"{override.input_line} has no values")
    kind = int if all(isinstance(number, int) for number in given) else float
    return kind(start), kind(start + (count - 1) * step), count


def _extremes(override: Override, with_end: bool) -> Iterator[str]:
    key, value = override.get_key_element(), override.value()
    if not override.is_sweep_override():
        yield str(override.input_line)
    elif isinstance(value, IntervalSweep):
        # A draw from an interval of reals never lands on an end.
        start, end = value.start or 0, value.end or 0
        inward = 0 if isinstance(value.start, int) else 1e-9 * (end - start)
        yield from (f"{key}={start + inward}", f"{key}={end - inward}")
    elif isinstance(value, RangeSweep):
        # A shuffled range reaches the tuner as a choice among Hydra's values.
        first, last, _ = _range_of(override, with_end and not value.shuffle)
        yield from (f"{key}={first}", f"{key}={last}")
    elif isinstance(value, Glob):
        raise InputError(f"a tuner can't take {override.input_line}; list the names instead")
    else:
        yield from (f"{key}={each}" for each in override.sweep_string_iterator())
