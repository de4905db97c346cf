"""A user's --config-dir: its YAML files beside ours, and its modules on the import path."""

import sys
from collections.abc import Sequence
from pathlib import Path

from experiments.store.names import warn_of_hidden_files
from experiments.store.paths import CONF
from solvers.core.errors import InputError


def choices(group: str, config_dir: str | None) -> dict[str, Path]:
    """The YAML file of each solver, problem or table, a user's own included."""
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
            folder = value
        else:
            raise InputError("--config-dir needs a folder")
    return checked_folder(folder), rest


def checked_folder(config_dir: str | Path | None) -> str | None:
    if config_dir is None:
        return None
    if not (folder := Path(config_dir).expanduser().resolve()).is_dir():
        raise InputError(f"--config-dir {folder}: no such folder")
    return str(folder)


def allow_imports(config_dir: str | None) -> None:
    """Let `_target_` find a module in or beside the folder."""
    folders = [config_dir, str(Path(config_dir).parent)] if config_dir else []
    sys.path.extend(folder for folder in folders if folder not in sys.path)
    if folders:
        warn_of_hidden_files()
