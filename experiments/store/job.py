"""A resolved config: what it builds, and the key under which its run is stored."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from omegaconf import DictConfig, OmegaConf

from experiments.store.environment import code_digest
from experiments.store.identity import digest, for_tolerance, identity, with_settings_in_force
from experiments.store.names import is_built_in, is_ours
from experiments.store.objects import Built
from experiments.store.sources import Code, code_of
from experiments.store.targets import OBJECTS, ONCE, build, call, find_target, target_paths
from problems.data import check_size, fingerprint, readings
from problems.data.reading import Readings
from solvers.core.errors import InputError, check_choice, check_flag, check_integer, check_number
from solvers.core.method import Method, check_pairing
from solvers.core.stopping.stop import LOCAL, PAPER, Stop
from solvers.frameworks.solvable import Solvable, solvable

Config = dict[str, Any]
# By section, the function that builds a solver or a problem which no `_target_` can name.
Factories = Mapping[str, Callable[..., Any]]

SECTIONS = ("problem", "solver", "stop")
FLAGS = ("save_solution", "keep_checkpoint", "warm_up")
SETTINGS = ("results_dir", "reuse", "threads", "trace_iterations", "checkpoint_seconds", *FLAGS)
CONDITIONS = ("threads", "warm_up", "trace_iterations")  # these change a record, but not its key
MOST_THREADS = max(512, os.cpu_count() or 1)  # a cluster's nodes may have more cores than here
COSTS = ("prox_evals", "iterations", "seconds", "objective", "fit")


@dataclass(frozen=True)
class Job:
    """One run that is to be solved: its resolved config, and any Python objects that it needs."""

    problem_name: str
    solver_name: str
    config: Config
    repeat: int = 0  # the number of a repeat, whose start differs in its last digits; else 0
    repeat_of: str = ""  # the name of the run that it repeats
    factories: Factories = field(default_factory=dict, compare=False)
    # The Python values that a caller gave, by section and name. The config may only describe them.
    objects: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    # These two come from a table's file.
    beyond_budget: bool = False  # whether it accepts a stored run that went beyond its limits
    traces_all_counts: bool = False  # whether its trace must have grad_evals and fun_evals

    @classmethod
    def from_config(cls, problem_name: str, solver_name: str, config: DictConfig) -> Job:
        return cls.of(problem_name, solver_name, plain_config(config))

    @classmethod
    def of(cls, problem_name: str, solver_name: str, config: Config, **others: Any) -> Job:
        """Make a job, and fill in the settings whose default depends on it, such as stop.rule."""
        config = config | {"problem": with_settings_in_force(config["problem"])}
        job = cls(problem_name, solver_name, config, **others)
        if config["warm_up"] is None:
            job = job.with_settings(warm_up=job.has_own_code)
        if config["stop"].get("rule") is None:
            job = job.with_settings(stop=config["stop"] | {"rule": job._default_rule()})
        return job

    def _default_rule(self) -> str:
        """The stopping rule that `solve` would choose, found without building the problem."""
        factory, problem = self.factories.get("problem"), self.config["problem"]
        if isinstance(factory, Built):
            whole = solvable(factory.thing)
            return PAPER if whole and whole.base.is_from_paper else LOCAL
        if self.is_own("problem"):
            return LOCAL
        if self.data_file is None:
            return PAPER
        is_papers_data = getattr(find_target(problem["_target_"]), "is_papers_data", None)
        return PAPER if is_papers_data and is_papers_data(self.data_file) else LOCAL

    def with_settings(self, **settings: Any) -> Job:
        return replace(self, config=self.config | settings)

    @property
    def label(self) -> str:
        return f"{self.solver_name} on {self.problem_name}"

    @property
    def data_file(self) -> str | None:
        """The path in problem.data, or None. In a user's problem, `data` need not name a file."""
        problem = self.config["problem"]
        data = problem.get("data")
        if not isinstance(data, str):
            return None
        is_file = is_built_in(problem["_target_"]) or os.path.exists(os.path.expanduser(data))
        return data if is_file else None

    @cached_property
    def _problem_key(self) -> str:
        problem = identity(self.config["problem"])
        if self.data_file:
            if is_built_in(problem["_target_"]):  # a user's problem may stream a file of any size
                check_size(self.data_file)
            if "data" in problem:
                problem["data"] = fingerprint(self.data_file)
        return digest([self.problem_name, problem, self.config["stop"]["tol"]])

    @cached_property
    def instance_key(self) -> str:
        """A key that two jobs share exactly if they solve one problem to the same tolerance."""
        return for_tolerance(self._problem_key, self.config["stop"])

    @cached_property
    def key(self) -> str:
        """A digest of instance and solver. It omits limits, so a capped run can be continued."""
        key = digest([self._problem_key, self.solver_name, identity(self.config["solver"])])
        return for_tolerance(key, self.config["stop"])

    @cached_property
    def signature(self) -> Hashable:
        """A value that two jobs share exactly if they ask for the same run in the same folder."""
        settings = (self.config[name] for name in (*CONDITIONS, "save_solution", "results_dir"))
        wants = self.beyond_budget, self.traces_all_counts
        return self.key, self.stop(), self.repeat, *wants, *settings

    @property
    def work_key(self) -> str:
        """The name of the job's lock and of its checkpoint. Each repeat has its own."""
        return digest([self.key, self.repeat]) if self.repeat else self.key

    @property
    def is_identified(self) -> bool:
        """Whether all of the job's code can be identified, which any reuse of a run needs."""
        return not any(ONCE in self.config[section] for section in SECTIONS)

    def is_own(self, section: str) -> bool:
        """Whether a section, "problem" or "solver", runs any code of the user's."""
        targets = target_paths(self.config[section])
        return ONCE in self.config[section] or not all(map(is_ours, targets))

    @property
    def has_own_code(self) -> bool:
        return self.is_own("problem") or self.is_own("solver")

    @property
    def is_rebuildable(self) -> bool:
        """Whether the config alone is enough to solve the job, without any Python object."""
        has_objects = any(OBJECTS in self.config[section] for section in SECTIONS)
        return self.is_identified and not has_objects

    @cached_property
    def targets(self) -> tuple[str, ...]:
        """Every `_target_` in the job's problem and solver."""
        return tuple(target_paths([self.config["problem"], self.config["solver"]]))

    @property
    def code(self) -> Code:
        """The user's modules and the edited built-in ones that the job runs in this process."""
        return code_of(self.targets)

    def source_digest(self) -> str:
        """A digest of every byte of the built-in code, and of the syntax of the user's modules."""
        return digest([code_digest(), *self.code.digests.values()])

    def check_settings(self) -> None:
        """Raise InputError for any bad setting that shows without building the problem."""
        # Cache the digest now, so that a file edited during the run is not recorded as its code.
        self.source_digest()
        self.stop()
        self.method()
        for name in FLAGS:
            check_flag(name, self.config[name])
        if self.config["reuse"] is not None:
            check_flag("reuse", self.config["reuse"])
        check_choice("cost", self.config.get("cost", COSTS[0]), COSTS)
        check_integer("threads", self.config["threads"], at_most=MOST_THREADS)
        check_integer("trace_iterations", self.config["trace_iterations"])
        check_number("checkpoint_seconds", self.config["checkpoint_seconds"], at_least=0)

    def check_pairing(self, problem: Solvable) -> None:
        """Raise InputError if the job's solver can't take the problem."""
        check_pairing(problem.base, self.method())

    def check_problem(self, problem: Solvable) -> None:
        """Raise InputError for a bad setting that shows only once the problem is built."""
        base = problem.base
        if base.optimum is not None:
            check_number(f"the optimum of {self.problem_name}", base.optimum)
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
        """Build the problem, and return it just as its `_target_` or its factory does."""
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
    """Build a job's problem. Return it with an account of the data files that were read."""
    with readings() as read:
        problem = solvable(job.problem())
    assert problem
    return problem, read
