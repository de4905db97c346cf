"""A sweep: Hydra's sweeper chooses the runs, and each is composed and checked before any starts."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Glob, IntervalSweep, Override, RangeSweep
from hydra.core.utils import JobReturn, JobStatus, env_override
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from experiments.cli import seam
from experiments.cli.launcher import backend_of, fix_sweep_dir
from experiments.cli.progress import solve_all
from experiments.cli.single import current_job
from experiments.cli.trials import SweepTrial, line_on_the_best
from experiments.plan.overrides import explained, parse
from experiments.plan.spec import MOST_RUNS, check_size
from experiments.runs.scheduler import Scheduler, Workload
from experiments.store.job import Job
from experiments.store.labels import SEEDS
from solvers.core.errors import InputError

MANY_RUNS = 100  # checking this many runs takes long enough to be announced


class Sweep:
    """Runs a sweep. Hydra's sweeper takes this object for its launcher, and calls `launch`."""

    def __init__(self, hydra: seam.Hydra, config: DictConfig, config_dir: str | None) -> None:
        fix_sweep_dir(config)
        self.config, self.config_dir = config, config_dir
        self.context = seam.context_of(hydra, config)
        self.tunes = config.hydra.runtime.choices["hydra/sweeper"] != "basic"
        self.trials: list[SweepTrial] = []
        self.scheduler = Scheduler(backend_of(config), revisits=self.tunes)
        sweeper: Any = OmegaConf.to_container(config.hydra.sweeper)
        self.arguments = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
        self.arguments += seam.typed_overrides(config)
        self.seeds: list[list[str]] = [[]]  # the overrides with which each choice is run
        self.is_stored = bool(sweeper.get("storage"))

    def run(self) -> bool:
        """Run the sweep. Return whether no run failed or, for a tuner, whether any converged."""
        variables: Any = OmegaConf.to_container(self.config.hydra.job.env_set, resolve=True)
        with env_override(variables), self.scheduler:
            if self.tunes:
                self._take_seeds()
                self._check_search_space()
            else:
                self._check_size()
                self.config.hydra.sweeper.max_batch_size = None  # so that `launch` sees every run
            typed = [each for each in seam.typed_overrides(self.config) if each in self.arguments]
            with explained(self.arguments, self.config_dir), self._storage_explained():
                seam.sweep(self.context, self.config, self, typed)
        if self.tunes:
            return self._name_winner()
        if any(each.startswith("cost=") for each in self.arguments):  # a grid search
            self._name_winner()
        return all(run.converged or run.capped for trial in self.trials for run in trial.runs)

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> list[JobReturn]:
        """Solve what the sweeper has chosen, and return each choice's loss over its seeds."""
        chosen = [[*map(self._in_decimals, overrides)] for overrides in job_overrides]
        jobs: list[list[Job]] = []
        swept = {}  # by a job's signature: the overrides that tell it from the sweep's other jobs
        for number, overrides in enumerate(chosen, initial_job_idx):
            jobs.append([self._job([*overrides, *seeds], number) for seeds in self.seeds])
            for job, seeds in zip(jobs[-1], self.seeds, strict=True):
                varied = [each for each in overrides if each not in self.arguments]
                swept[job.signature] = varied + seeds
        work = self._prepared([job for own in jobs for job in own])
        outcomes = solve_all(self.scheduler, work, swept)
        by_job = {outcome.job.signature: outcome.record for outcome in outcomes}
        Path(self.config.hydra.sweep.dir).mkdir(parents=True, exist_ok=True)  # a tuner writes here
        returns = []
        for overrides, own in zip(chosen, jobs, strict=True):
            setting = (
                each for each in overrides if each not in self.arguments and not _is_seed(each)
            )
            runs = [by_job[job.signature] for job in own]
            self.trials.append(SweepTrial(" ".join(setting), runs))
            returns.append(JobReturn(overrides=overrides, status=JobStatus.COMPLETED))
            returns[-1].return_value = self.trials[-1].loss(self.config.cost)
        return returns

    def _in_decimals(self, override: str) -> str:
        """A value of a range as a user would count it: 0.3, and not 0.30000000000000004."""
        key, _, value = override.partition("=")
        if key not in self._ranges_of_floats:
            return override
        start, step = self._ranges_of_floats[key]
        steps = round((Fraction(value) - start) / step)
        return f"{key}={float(start + steps * step)}"

    @cached_property
    def _ranges_of_floats(self) -> dict[str, tuple[Fraction, Fraction]]:
        """The start and the step of each swept range of floats, exactly as they were typed."""
        ranges = {key: each.value() for key, each in self._axes().items() if each.is_range_sweep()}
        return {
            key: (Fraction(str(sweep.start)), Fraction(str(sweep.step)))
            for key, sweep in ranges.items()
            if isinstance(sweep, RangeSweep) and float in (type(sweep.start), type(sweep.step))
        }

    def _take_seeds(self) -> None:
        """Take the seeds out of a tuner's search, so that each trial runs on all of them.

        Otherwise the tuner would search for the luckiest seed.
        """
        for key, override in self._axes().items():
            if not (_is_seed(key) and override.is_sweep_override()):
                continue
            if override.is_interval_sweep():
                raise InputError(f"{override.input_line} must list its seeds, as range(5) does")
            check_size(len(self.seeds) * _range_of(override)[2] if override.is_range_sweep() else 1)
            values = [f"{key}={seed}" for seed in override.sweep_string_iterator()]
            self.seeds = [[*others, each] for others in self.seeds for each in values]
            self.arguments = [
                each for each in self.arguments if parse(each).get_key_element() != key
            ]
            with open_dict(self.config.hydra.sweeper):
                (self.config.hydra.sweeper.get("params") or {}).pop(key, None)

    def _prepared(self, jobs: Sequence[Job]) -> Workload:
        work = self.scheduler.prepare(jobs)
        for _, reason in work.refusals:
            raise InputError(reason)
        return work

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
        return {override.get_key_element(): override for override in map(parse, self.arguments)}

    def _check_size(self) -> None:
        """Refuse a sweep that is empty or too large. We count its runs without listing them."""
        runs = 1
        for override in self._axes().values():
            override.config_loader = self.context.config_loader  # a glob needs the loader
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
        """Check each setting at its extremes, since a tuner's runs are not known in advance."""
        direction: Any = self.config.hydra.sweeper.get("direction", "minimize")
        if getattr(direction, "name", direction) != "minimize":
            raise InputError("hydra.sweeper.direction must be minimize, as `cost` is minimised")
        # Optuna's samplers may draw the end of a range, except for its grid.
        sampler = OmegaConf.select(self.config, "hydra.sweeper.sampler._target_", default="")
        with_end = sampler.startswith("optuna.") and not sampler.endswith("GridSampler")
        axes = {key: [*_extremes(override, with_end)] for key, override in self._axes().items()}
        first = {key: values[0] for key, values in axes.items()}
        runs = {tuple((first | {key: each}).values()): None for key in axes for each in axes[key]}
        with explained(self.arguments, self.config_dir):
            self._prepared([self._job([*run, *self.seeds[0]], 0) for run in runs or [()]])

    @contextmanager
    def _storage_explained(self) -> Iterator[None]:
        """Raise InputError if Optuna's database can't be opened, or has another search space."""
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
        """Print the best setting, and return whether there is one."""
        cost = self.config.cost
        summary = Path(self.config.hydra.sweep.dir, "optimization_results.yaml")
        study: Any = OmegaConf.load(summary) if self.is_stored else None
        if study and study.best_value < min(trial.loss(cost) for trial in self.trials):
            best = " ".join(f"{key}={value}" for key, value in study.best_params.items())
            print(f"best of the stored study, from an earlier command: {best}")
            return True
        line = line_on_the_best(self.trials, cost)
        if line is None:
            summary.unlink(missing_ok=True)
            print("error: no run converged, so there is no best setting", file=sys.stderr)
            return False
        print(line)
        return True


def _is_seed(override: str) -> bool:
    return override.lstrip("+").partition("=")[0] in SEEDS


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
