"""A resolved config: what it builds, and the key under which its run is stored."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from omegaconf import DictConfig, OmegaConf

from experiments.store.environment import code_digest, processor
from experiments.store.identity import digest, for_tolerance, identity, with_settings_in_force
from experiments.store.names import is_built_in, is_ours
from experiments.store.sources import Source, sources_of
from experiments.store.targets import OBJECTS, ONCE, build, call, target_paths
from problems.data import check_size, fingerprint, readings
from problems.data.reading import Readings
from solvers.core.errors import InputError, check_choice, check_flag, check_integer, check_number
from solvers.core.method import Method, check_pairing
from solvers.core.stopping import Stop
from solvers.frameworks.solvable import Solvable, solvable

Config = dict[str, Any]
Factories = Mapping[str, Callable[..., Any]]  # by section: what builds it if no `_target_` can

SECTIONS = ("problem", "solver", "stop")
FLAGS = ("save_solution", "reuse", "keep_checkpoint")
SETTINGS = ("results_dir", "threads", "trace_iterations", "checkpoint_seconds", *FLAGS)
COSTS = ("prox_evals", "iterations", "seconds", "objective", "fit")


@dataclass(frozen=True)
class Job:
    problem_name: str
    solver_name: str
    config: Config
    repeat: int = 0  # from 1 up, it is solved from a start that differs in its last digits
    factories: Factories = field(default_factory=dict, compare=False)
    # By section and name: the values that a caller gave, which the config may only describe.
    objects: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    keeps_limits: bool = False  # whether a run that went beyond its limits can't stand for it

    @classmethod
    def from_config(cls, problem_name: str, solver_name: str, config: DictConfig) -> Job:
        return cls.of(problem_name, solver_name, plain_config(config))

    @classmethod
    def of(cls, problem_name: str, solver_name: str, config: Config, **others: Any) -> Job:
        config = config | {"problem": with_settings_in_force(config["problem"])}
        return cls(problem_name, solver_name, config, **others)

    def with_settings(self, **settings: Any) -> Job:
        return replace(self, config=self.config | settings)

    @property
    def label(self) -> str:
        return f"{self.solver_name} on {self.problem_name}"

    @cached_property
    def _problem_key(self) -> str:
        problem = identity(self.config["problem"])
        if isinstance(problem.get("data"), str) and "data" not in problem.get(OBJECTS, ()):
            if is_built_in(problem["_target_"]):  # a user's problem may stream a file of any size
                check_size(problem["data"])
            problem["data"] = fingerprint(problem["data"])
        return digest([self.problem_name, problem, self.config["stop"]["tol"]])

    @cached_property
    def instance_key(self) -> str:
        """Equal for two jobs exactly if they solve the same problem to the same tolerance."""
        return for_tolerance(self._problem_key, self.config["stop"])

    @cached_property
    def key(self) -> str:
        """The instance and the solver. Limits are left out, so a capped run can be continued."""
        key = digest([self._problem_key, self.solver_name, identity(self.config["solver"])])
        return for_tolerance(key, self.config["stop"])

    @property
    def work_key(self) -> str:
        """Names its lock and checkpoint. A repeat is never resumed on another processor."""
        return digest([self.key, self.repeat, processor()]) if self.repeat else self.key

    @property
    def is_identified(self) -> bool:
        """Whether its code can be found again, so that a stored run can be held to it."""
        return not any(ONCE in self.config[section] for section in SECTIONS)

    def is_own(self, section: str) -> bool:
        """Whether its "problem" or its "solver" has any code that is not ours."""
        targets = target_paths(self.config[section])
        return ONCE in self.config[section] or not all(map(is_ours, targets))

    @property
    def has_own_code(self) -> bool:
        return self.is_own("problem") or self.is_own("solver")

    @property
    def warms_up(self) -> Any:
        """Its setting warm_up, which a config from before format 5 lacks."""
        return self.config.get("warm_up", False)

    @property
    def is_rebuildable(self) -> bool:
        """Whether its config alone says what to solve."""
        has_objects = any(OBJECTS in self.config[section] for section in SECTIONS)
        return self.is_identified and not has_objects

    def sources(self) -> list[Source]:
        """The user's own modules that this job runs, with the digests of their code."""
        return sources_of(target_paths([self.config["problem"], self.config["solver"]]))

    def source_digest(self) -> str:
        """Changes with the code that runs, a user's own modules included."""
        return digest([code_digest(), *(source.digest for source in self.sources())])

    def check_settings(self) -> None:
        """Everything that can be checked without building the problem."""
        self.source_digest()  # now, so that an edit during the run is not credited to it
        self.stop()
        self.method()
        for name in FLAGS:
            check_flag(name, self.config[name])
        check_flag("warm_up", self.warms_up)
        check_choice("cost", self.config.get("cost", COSTS[0]), COSTS)
        check_integer("threads", self.config["threads"])
        check_integer("trace_iterations", self.config["trace_iterations"])
        check_number("checkpoint_seconds", self.config["checkpoint_seconds"], at_least=0)

    def check_pairing(self, problem: Solvable) -> None:
        """Raise InputError if its solver can't take the problem."""
        check_pairing(problem.base, self.method())

    def check_problem(self, problem: Solvable) -> None:
        """The settings that can be checked only against the problem."""
        base = problem.base
        if self.config.get("cost") == "fit" and base.fit(base.start) is None:
            raise InputError(
                f"cost=fit needs a problem with data, and {self.problem_name} reports no fit; "
                "give problem.data, or choose another cost"
            )

    def stop(self) -> Stop:
        return self._stop

    @cached_property
    def _stop(self) -> Stop:
        return call("stop", Stop, self.config["stop"])

    def method(self) -> Method:
        method = self._build("solver", self.solver_name)
        if not isinstance(method, Method):
            raise InputError(f"solver {self.solver_name}: _target_ must give a solvers.Method")
        return method

    def problem(self) -> Any:
        """Its problem, as the target gives it."""
        problem = self._build("problem", self.problem_name)
        if solvable(problem) is None:
            raise InputError(f"problem {self.problem_name}: _target_ must give a solvers.Problem")
        return problem

    def _build(self, section: str, name: str) -> Any:
        factory, objects = self.factories.get(section), self.objects.get(section)
        return build(f"{section} {name}", self.config[section], factory, objects)


def plain_config(config: DictConfig) -> Config:
    resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    for name in SECTIONS:
        if not isinstance(resolved.get(name), dict):
            raise InputError(f"{name} can't be deleted or replaced whole; set its entries")
    for name in (*SETTINGS, "stop.tol"):
        if name not in (*resolved, *(f"stop.{entry}" for entry in resolved["stop"])):
            raise InputError(f"{name} can't be deleted; leave it out to get its default")
    resolved["problem"].pop("paper", None)
    return dict(resolved)


def built(job: Job) -> tuple[Solvable, Readings]:
    """A job's problem, and what was read for it."""
    with readings() as read:
        problem = solvable(job.problem())
    assert problem
    return problem, read
