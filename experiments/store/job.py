"""A resolved config: what it builds, and the key under which its run is stored."""

from __future__ import annotations

import hashlib
import importlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from omegaconf import DictConfig, OmegaConf

from experiments.store.environment import code_digest
from problems.data import fingerprint
from solvers.core.driver import check_pairing
from solvers.core.errors import InputError, check_choice, check_flag, check_integer, check_number
from solvers.core.method import Method
from solvers.core.problem import Problem
from solvers.core.run_state import Stop
from solvers.frameworks.framework import Framework

Config = dict[str, Any]
T = TypeVar("T")

NOT_ARGUMENTS = ("_target_", "paper")


@dataclass(frozen=True)
class Job:
    problem_name: str
    solver_name: str
    config: Config

    @classmethod
    def from_config(cls, problem_name: str, solver_name: str, config: DictConfig) -> Job:
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        resolved["problem"].pop("paper", None)
        return cls(problem_name, solver_name, resolved)

    @cached_property
    def instance_key(self) -> str:
        """Equal for two jobs exactly if they solve the same problem to the same tolerance."""
        problem = _identity(self.config["problem"])
        if isinstance(problem.get("data"), str):
            problem["data"] = fingerprint(problem["data"])
        return _digest([self.problem_name, problem, self.config["stop"]["tol"]])

    @cached_property
    def key(self) -> str:
        """The instance and the solver. Limits are left out, so a capped run can be continued."""
        return _digest([self.instance_key, self.solver_name, _identity(self.config["solver"])])

    def source_digest(self) -> str:
        """Changes with the code that runs, a user's own modules included."""
        files = [inspect.getmodule(_target(self.config[part])) for part in ("problem", "solver")]
        paths = [Path(path) for module in files if (path := getattr(module, "__file__", None))]
        return _digest([code_digest(), *(path.read_bytes().hex() for path in paths)])

    def check_settings(self) -> None:
        """Everything that can be checked without building the problem."""
        self.stop()
        self.method()
        for name in ("save_solution", "reuse", "keep_checkpoint"):
            check_flag(name, self.config[name])
        check_integer("threads", self.config["threads"])
        check_integer("trace_iterations", self.config["trace_iterations"])
        check_number("checkpoint_seconds", self.config["checkpoint_seconds"], at_least=0)
        if not isinstance(self.config["results_dir"], str) or not self.config["results_dir"]:
            raise InputError(f"results_dir must name a folder, got {self.config['results_dir']!r}")

    def check_pairing(self, problem: Problem | Framework) -> None:
        check_pairing(problem.base if isinstance(problem, Framework) else problem, self.method())

    def stop(self) -> Stop:
        return _call("stop", Stop, self.config["stop"])

    def method(self) -> Method:
        method = _build(f"solver {self.solver_name}", self.config["solver"])
        if not isinstance(method, Method):
            raise InputError(f"solver {self.solver_name}: _target_ must give a solvers.Method")
        return method

    def problem(self) -> Problem | Framework:
        problem = _build(f"problem {self.problem_name}", self.config["problem"])
        if not isinstance(problem, Problem | Framework):
            raise InputError(f"problem {self.problem_name}: _target_ must give a solvers.Problem")
        return problem

    def composite(self) -> Problem:
        """The problem, for callers that can't use a framework."""
        problem = self.problem()
        assert isinstance(problem, Problem)
        return problem


def arguments(section: Mapping[str, Any]) -> Config:
    return {name: value for name, value in section.items() if name not in NOT_ARGUMENTS}


def _target(section: Mapping[str, Any]) -> Callable[..., Any]:
    path = section.get("_target_")
    module_name, _, name = str(path).rpartition(".")
    if not module_name:
        raise InputError(f"a solver or problem needs `_target_: module.name`, got {path!r}")
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        raise InputError(
            f"can't import {path}: {error}. A module of your own goes in the --config-dir folder"
        ) from None
    check_choice(f"name in {module_name}", name, (n for n in dir(module) if not n.startswith("_")))
    target: Callable[..., Any] = getattr(module, name)
    return target


def _build(label: str, section: Mapping[str, Any]) -> Any:
    return _call(label, _target(section), arguments(section))


def _call(label: str, target: Callable[..., T], values: Config) -> T:
    try:
        inspect.signature(target).bind(**values)
    except TypeError as error:
        raise InputError(f"{label}: {error}") from None
    try:
        return target(**values)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _identity(section: Mapping[str, Any]) -> Config:
    """The settings that differ from the code's defaults, so a new option keeps old keys valid."""
    parameters = inspect.signature(_target(section)).parameters
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in section.items()
        if name not in parameters or value != parameters[name].default
    }


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]
