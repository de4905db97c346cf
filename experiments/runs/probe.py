"""A short run on a tiny instance: the built-in code's behaviour, whatever its text."""

from __future__ import annotations

import json
from functools import cache, partial
from typing import Any

import numpy as np
from omegaconf import OmegaConf

from experiments.runs.starts import restarted
from experiments.store.identity import as_first_released
from experiments.store.job import Config, Job
from experiments.store.paths import CONF
from experiments.store.sources import is_built_in
from experiments.store.targets import arguments, build, target_paths
from problems.data import readings
from solvers.core.arrays import Array
from solvers.core.driver import solve
from solvers.core.problem import Problem
from solvers.core.stopping import Stop
from solvers.frameworks.framework import Framework

FOLDER = CONF / "probes"
STOP = Stop(tol=1e-6, max_iterations=20, max_prox_evals=200)
STAND_IN_SOLVER = {"_target_": "solvers.pgd.PGD"}
# The reading of a run's own file is judged by the digest of its numbers, not by its probe.
READING = (
    "data",
    "label",
    "header",
    "drop",
    "variable",
    "images",
    "duplicates",
    "fields",
    "missing",
)
HOLDOUT = 0.25  # for a run with any holdout: a small share of a tiny instance would be empty
# Far above what rounding does in 20 iterations, and far below what a changed step does.
OBJECTIVE_SHARE, RESIDUAL_SHARE = 1e-7, 1e-4
# Rounding decides a line search's exact ties, as on sparse_pca, whose curvature μ + β is pgd's 2.
# So a probe that differs is tried again from starts that differ in their last digit.
RETRIES, JITTER = 12, 1e-15

Trace = dict[str, list[float]]
Probe = dict[str, Any]  # a problem, a solver, and the trace that they gave


def take(job: Job) -> Probe:
    """The probe of a job's built-in problem and solver, with the solver's own parameters."""
    target, solver = job.config["problem"]["_target_"], job.config["solver"]
    problems = _tiny_problems()
    target = target if target in problems else next(iter(problems))
    problem = {"_target_": target, **problems[target]}
    if target == job.config["problem"]["_target_"]:
        problem |= _choices(job.config["problem"], as_first_released(problem))
    if not all(map(is_built_in, target_paths(solver))):
        solver = STAND_IN_SOLVER
    return {"problem": problem, "solver": solver, **_trace(json.dumps([problem, solver]), 0)}


def _choices(settings: Config, tiny: Config) -> Config:
    """The settings that choose which of a problem's code runs. Its sizes and weights do not."""
    choices = {
        name: value
        for name, value in arguments(settings).items()
        if name not in READING and isinstance(value, str | bool | None) and value != tiny.get(name)
    }
    return choices | ({"holdout": HOLDOUT} if settings.get("holdout") else {})


def holds(probe: Probe) -> bool:
    """Whether the present code repeats a probe, up to rounding."""
    pair = json.dumps([probe["problem"], probe["solver"]])
    try:
        return any(_repeats(probe, _trace(pair, retry)) for retry in range(RETRIES + 1))
    except Exception:  # whatever it was, the code that took the probe did not raise it
        return False


def _repeats(probe: Probe, now: Trace) -> bool:
    return now["prox_evals"] == probe["prox_evals"] and all(
        np.allclose(now[name], probe[name], share, 1e-10 * max(map(abs, now[name]), default=0))
        for name, share in (("objective", OBJECTIVE_SHARE), ("residual", RESIDUAL_SHARE))
    )


@cache
def _tiny_problems() -> dict[str, Config]:
    problems: Any = OmegaConf.to_container(OmegaConf.load(FOLDER / "problems.yaml"))
    return problems


@cache
def _problem(text: str) -> Any:
    section = as_first_released(json.loads(text))
    if section.get("data"):
        section["data"] = str(FOLDER / section["data"])
    with readings():
        return build("probe", section)


@cache
def _trace(pair: str, retry: int) -> Trace:
    section, solver = json.loads(pair)
    problem, method = _problem(json.dumps(section)), build("probe", solver)
    if retry:
        problem = restarted(problem, partial(_jittered, seed=retry))
    if isinstance(problem, Framework):
        result = problem.solve(method, STOP, dense_trace=3)
    else:
        result = solve(problem, method, STOP, dense_trace=3)
    return {
        "prox_evals": [row.prox_evals for row in result.trace],
        "objective": [float(f"{np.nan_to_num(row.objective):.10g}") for row in result.trace],
        "residual": [float(f"{row.residual:.7g}") for row in result.trace],
    }


def _jittered(problem: Problem, seed: int) -> Array:
    noise = np.random.default_rng(seed).standard_normal(problem.start.shape)
    return problem.start * (1 + JITTER * noise)
