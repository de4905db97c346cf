"""Reading Hydra's command line before Hydra does, so that bad input stops before any work."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import OmegaConf

from experiments.cli.launch import quote
from experiments.store.job import Job
from experiments.store.paths import CONF
from solvers.core.errors import InputError, check_choice

GROUPS = ("solver", "problem")
PATH_KEYS = ("problem.data", "results_dir")
SWEEP_FLAGS = ("-m", "--multirun")


def choices(group: str, config_dir: str | None) -> dict[str, Path]:
    """The YAML file of each solver or problem, a user's own included."""
    folders = [CONF, *([Path(config_dir)] if config_dir else [])]
    paths = (path for folder in folders for path in sorted((folder / group).glob("*.yaml")))
    found: dict[str, Path] = {}
    for path in paths:
        if found.setdefault(path.stem, path) != path:
            raise InputError(f"{path}: the {group} name '{path.stem}' is taken; rename the file")
    return found


def take_config_dir(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The value of --config-dir as an absolute path, and the other arguments."""
    folder, rest = None, []
    words = iter(arguments)
    for word in words:
        flag, _, value = word.partition("=")
        if flag not in ("--config-dir", "-cd"):
            rest.append(word)
        elif value := value or next(words, ""):
            folder = str(Path(value).expanduser().resolve())
        else:
            raise InputError("--config-dir needs a folder")
    return folder, rest


def protect_paths(arguments: Sequence[str]) -> list[str]:
    """Quote paths, so that brackets, accents or digits in them are not read as Hydra's syntax."""
    sweep = any(flag in arguments for flag in SWEEP_FLAGS)

    def protect(word: str) -> str:
        key, _, value = word.partition("=")
        if key.lstrip("+") not in PATH_KEYS or value in ("null", "") or value[0] in "'\"":
            return word
        paths = value.split(",") if sweep and not Path(value).exists() else [value]
        return f"{key}={','.join(quote(str(Path(path).expanduser())) for path in paths)}"

    # Hydra's parser wants the overrides in one piece.
    protected = [protect(word) for word in arguments if word not in SWEEP_FLAGS]
    return ["--multirun"] * sweep + protected


def preflight(arguments: Sequence[str], config_dir: str | None) -> None:
    """Check every run of a command. A sweep builds each of its problems once, too."""
    sweep = "--multirun" in arguments
    words = [word for word in arguments if word != "--multirun"]
    if any(word.startswith("-") for word in words):
        return  # one of Hydra's own flags, such as --cfg: nothing will be solved
    jobs = compose_runs(words, config_dir, sweep)
    for job in jobs:
        job.check_settings()
    if sweep:
        for _, same in itertools.groupby(sorted(jobs, key=_instance), key=_instance):
            first, *others = same
            problem = first.problem()
            for job in (first, *others):
                job.check_pairing(problem)


def compose_runs(words: Sequence[str], config_dir: str | None, sweep: bool = False) -> list[Job]:
    search_path = [f"hydra.searchpath=[{quote(f'file://{config_dir}')}]"] if config_dir else []
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return [
            _compose(run, search_path) for run in _combinations(_parse(words), sweep, config_dir)
        ]


def _instance(job: Job) -> str:
    return job.instance_key


def _parse(words: Sequence[str]) -> list[Override]:
    parser, parsed = OverridesParser.create(), []
    for word in words:
        try:
            parsed += parser.parse_overrides([word])
        except HydraException:
            raise InputError(
                f"can't read {word!r}; expected key=value, such as solver=ac"
            ) from None
    return parsed


def _combinations(
    overrides: Sequence[Override], sweep: bool, config_dir: str | None
) -> Iterator[tuple[str, ...]]:
    axes = []
    for override in overrides:
        key = override.get_key_element()
        if not override.is_sweep_override() or override.is_interval_sweep():
            values = [str(override.input_line).partition("=")[2]]
        elif not sweep:
            raise InputError(f"{override.input_line} gives several values; add -m to sweep them")
        elif override.value_type and override.value_type.name == "GLOB_CHOICE_SWEEP":
            glob: Any = override.value()
            values = glob.filter(list(choices(key, config_dir)))
        else:
            values = list(override.sweep_string_iterator())
        if key in GROUPS:
            for value in values:
                check_choice(key, value.strip("'\""), choices(key, config_dir))
        axes.append(
            [
                f"{key}={value}" if value or "=" in str(override.input_line) else key
                for value in values
            ]
        )
    return itertools.product(*axes)


def _compose(overrides: Sequence[str], search_path: list[str]) -> Job:
    try:
        config = compose("config", [*search_path, *overrides], return_hydra_config=True)
    except yaml.YAMLError as error:
        raise InputError(f"a YAML file is malformed: {' '.join(str(error).split())}") from None
    except HydraException:
        _suggest_key(overrides, search_path)
        raise
    names = config.hydra.runtime.choices
    own_keys = [str(key) for key in config if key != "hydra"]
    return Job.from_config(
        names["problem"], names["solver"], OmegaConf.masked_copy(config, own_keys)
    )


def _suggest_key(overrides: Sequence[str], search_path: list[str]) -> None:
    keys = [override.partition("=")[0] for override in overrides]
    groups = [override for key, override in zip(keys, overrides, strict=True) if key in GROUPS]
    tree: Any = OmegaConf.to_container(compose("config", [*search_path, *groups]))
    known = [key for key in _flatten(tree) if "_target_" not in key and ".paper." not in key]
    for key in keys:
        if key not in GROUPS and not key.startswith(("hydra", "+", "~")):
            section = key.partition(".")[0]
            nearby = [name for name in known if name.startswith(f"{section}.")]
            check_choice("setting", key, nearby or [*GROUPS, *known])


def _flatten(tree: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name
