"""The job behind a table's cell."""

from __future__ import annotations

from copy import deepcopy
from functools import cache
from typing import Any

from hydra import compose
from omegaconf import OmegaConf

from experiments.launching import seam
from experiments.launching.config_dir import choices
from experiments.launching.overrides import explained, parse
from experiments.store.job import Config, Job
from experiments.store.paths import CONF
from solvers.core.errors import InputError, check_choice


def compose_job(
    problem: str, solver: str, overrides: tuple[str, ...], config_dir: str | None = None
) -> Job:
    """What the command line would give for these overrides."""
    plain = all(word[0] not in "+~" and "${" not in word for word in overrides)
    if plain and problem in _built_in("problem") and solver in _built_in("solver"):
        return _without_hydra(problem, solver, overrides)
    words = [f"problem={problem}", f"solver={solver}", *overrides]
    with seam.session(config_dir), explained(words, config_dir):
        return Job.from_config(problem, solver, compose("config", words))


@cache
def _built_in(group: str) -> set[str]:
    return set(choices(group, None))


def _without_hydra(problem: str, solver: str, overrides: tuple[str, ...]) -> Job:
    """Hydra takes a minute over our thousand cells, whose files only ever need merging."""
    config = deepcopy(_defaults(problem, solver))
    for override in overrides:
        key, value = _setting(override)
        section, _, name = key.rpartition(".")
        settings = config.get(section, {}) if section else config
        check_choice("setting", key, (f"{section}.{each}".lstrip(".") for each in settings))
        settings[name] = value
    return Job.of(problem, solver, config)


@cache
def _setting(word: str) -> tuple[str, Any]:
    override = parse(word)
    if override.is_sweep_override():
        raise InputError(f"{word} gives several values; list them under `vary`")
    return override.key_or_group, override.value()


@cache
def _load(name: str) -> Any:
    return OmegaConf.to_container(OmegaConf.load(CONF / f"{name}.yaml"))


@cache
def _defaults(problem: str, solver: str) -> Config:
    shared = {
        key: value for key, value in _load("config").items() if key not in ("defaults", "hydra")
    }
    groups = {"problem": _load(f"problem/{problem}"), "solver": _load(f"solver/{solver}")}
    return Job.from_config(problem, solver, OmegaConf.create(shared | groups)).config
