"""The text of `--help`."""

import inspect
import json
import textwrap
from collections.abc import Sequence
from pathlib import Path

from hydra import compose

from experiments.cli import seam
from experiments.plan.config_dir import choices
from experiments.plan.overrides import explained
from experiments.store.job import Job
from experiments.store.targets import find_target
from solvers.core.errors import check_choice
from solvers.core.parameters import parameters_of

WIDTH = 100  # columns, as usage.txt has
INDENT = " " * 6


def usage(config_dir: str | None, overrides: Sequence[str] = ()) -> str:
    """The general help, or that of the solvers or else the problems that the overrides name."""
    chosen = {
        key: value.split(",") for key, _, value in (each.partition("=") for each in overrides)
    }
    if "solver" in chosen:
        problem = [f"problem={name}" for name in chosen.get("problem", [])[:1]]
        return "\n\n".join(_explanation(name, problem, config_dir) for name in chosen["solver"])
    if "problem" in chosen:
        return "\n\n".join(_settings_of_problem(name, config_dir) for name in chosen["problem"])
    text = Path(__file__).with_suffix(".txt").read_text("utf-8")
    return text.format(**{group: _listing(group, config_dir) for group in ("solver", "problem")})


def _listing(group: str, config_dir: str | None) -> str:
    paths = choices(group, config_dir)
    return "\n".join(f"  {name:<18} {_title(path)}".rstrip() for name, path in paths.items())


def _title(path: Path) -> str:
    """The comment that opens a YAML file."""
    first = path.read_text(encoding="utf-8-sig", errors="replace").partition("\n")[0]
    return first[1:].strip() if first.startswith("#") else ""


def _explanation(name: str, problem: list[str], config_dir: str | None) -> str:
    """A solver's parameters, with the values that they default to on the chosen problem."""
    check_choice("solver", name, paths := choices("solver", config_dir))
    overrides = [f"solver={name}", *problem]
    with seam.session(config_dir), explained(overrides, config_dir):
        settings = Job.from_config("", name, compose("config", overrides)).config["solver"]
    lines = []
    for each in parameters_of(find_target(settings.get("_target_"))):
        value = settings.get(each.name, each.default)
        shown = "???" if value is inspect.Parameter.empty else json.dumps(value, default=repr)
        key = f"solver.{each.name}" if each.name in settings else f"+solver.{each.name}"
        symbol = f"   ({each.symbol} in the paper)" if each.symbol else ""
        lines.append(f"  {key}={shown}{symbol}")
        lines += textwrap.wrap(each.meaning, WIDTH, initial_indent=INDENT, subsequent_indent=INDENT)
    return "\n".join([f"{name}: {_title(paths[name])}", *(lines or ["  It has no parameters."])])


def _settings_of_problem(name: str, config_dir: str | None) -> str:
    """A problem's docstring, and its YAML file, whose comments explain the settings."""
    check_choice("problem", name, paths := choices("problem", config_dir))
    overrides = [f"problem={name}"]
    with seam.session(config_dir), explained(overrides, config_dir):
        target = compose("config", overrides).problem.get("_target_")
    description = inspect.getdoc(find_target(target)) or ""
    settings = paths[name].read_text(encoding="utf-8-sig", errors="replace").rstrip()
    return f"{name}: {description}\n\nIts settings, each set as problem.NAME=VALUE:\n\n{settings}"
