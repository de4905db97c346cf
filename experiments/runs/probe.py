"""Probes: short runs on tiny instances, which show whether built-in code still acts the same."""

import json
from functools import cache
from typing import Any

import numpy as np
from omegaconf import OmegaConf

from experiments.store.first_iterations import FirstIterations, agree
from experiments.store.identity import as_first_released
from experiments.store.job import Config, Job
from experiments.store.names import is_built_in
from experiments.store.paths import CONF
from experiments.store.targets import arguments, build, target_paths
from experiments.store.threads import at_most_threads
from problems.data import readings
from solvers.core.arrays import Array
from solvers.core.problem import Problem
from solvers.core.stopping import Stop
from solvers.frameworks.solvable import Solvable, solvable

FOLDER = CONF / "probes"
STOP = Stop(tol=1e-6, max_iterations=20, max_prox_evals=200)
# Probes ignore these settings for reading a data file. The digest of the data checks those.
READING = {"data", "label", "header", "drop", "variable", "images"}
READING |= {"duplicates", "fields", "missing"}
# Rounding decides a line search's exact ties, as on sparse_pca, whose curvature μ + β is pgd's 2.
# So a probe that differs is tried again from starts that differ in their last digit.
RETRIES, JITTER = 12, 1e-15

Probe = dict[str, Any]  # a problem, a solver, and the trace that they gave


def take(job: Job) -> Probe | None:
    """The probe of a job's solver, with its own parameters. Only built-in code has one."""
    settings, solver = job.config["problem"], job.config["solver"]
    if job.has_own_code or settings["_target_"] not in _instances():
        return None
    problem = _like(settings)
    return {"problem": problem, "solver": solver, **_trace(json.dumps([problem, solver]), 0)}


def _like(settings: Config) -> Config:
    """The settings of the tiny instance that stands in for a problem.

    It keeps the problem's settings that choose which code runs, but not its sizes and weights.
    """
    tiny = {"_target_": settings["_target_"], **_instances()[settings["_target_"]]}
    usual = as_first_released(tiny)
    choices = {
        name: value
        for name, value in arguments(settings).items()
        if name not in READING and isinstance(value, str | bool | None) and value != usual.get(name)
    }
    switches = _instances()["switches"].get(tiny["_target_"], {})
    return tiny | choices | {name: value for name, value in switches.items() if settings.get(name)}


def holds(probe: Probe) -> bool:
    """Whether the present code repeats a probe, up to rounding."""
    try:
        sections = [probe["problem"], probe["solver"]]
        # A record may have been edited, so we never run a target of it that is not built in.
        if not all(map(is_built_in, target_paths(sections))):
            return False
        pair = json.dumps(sections)
        return any(agree(probe, _trace(pair, retry)) for retry in range(RETRIES + 1))
    except Exception:  # the code that took the probe raised nothing, so it has changed
        return False


@cache
def _instances() -> dict[str, Config]:
    problems: Any = OmegaConf.to_container(OmegaConf.load(FOLDER / "problems.yaml"))
    return problems


@cache
def _problem(text: str) -> Solvable:
    section = as_first_released(json.loads(text))
    if section.get("data"):
        section["data"] = str(FOLDER / section["data"])
    with readings():
        problem = solvable(build("probe", section))
    assert problem
    return problem


@cache
def _trace(pair: str, retry: int) -> FirstIterations:
    section, solver = json.loads(pair)
    problem, method = _problem(json.dumps(section)), build("probe", solver)
    if retry:
        problem = problem.starting_at(_jittered(problem.base, seed=retry))
    with at_most_threads(1):
        result = problem.solve(method, STOP, dense_trace=3)
    return {
        "prox_evals": [row.prox_evals for row in result.trace],
        "objective": [float(f"{np.nan_to_num(row.objective):.10g}") for row in result.trace],
        "residual": [float(f"{row.residual:.7g}") for row in result.trace],
    }


def _jittered(problem: Problem, seed: int) -> Array:
    noise = np.random.default_rng(seed).standard_normal(problem.start.shape)
    return problem.start * (1 + JITTER * noise)
