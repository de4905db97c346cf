"""A user's --config-dir: its YAML files beside ours, and its modules on the import path."""

import pkgutil
import sys
from pathlib import Path

from experiments.store.names import add_to_path, is_ours, warn_of_hidden_files
from experiments.store.paths import CONF
from experiments.store.sources import clear_code_caches, locate_module
from solvers.core.errors import InputError

_used: set[str] = set()  # every config_dir of this process, and its parent
_added: list[str] = []  # those that we have put on sys.path


def choices(group: str, config_dir: str | None) -> dict[str, Path]:
    """The YAML file of each solver, problem or table, a user's own included."""
    folders = [CONF, *([Path(config_dir)] if config_dir else [])]
    paths = (path for folder in folders for path in sorted((folder / group).glob("*.yaml")))
    found: dict[str, Path] = {}
    for path in paths:
        if found.setdefault(path.stem, path) != path:
            raise InputError(f"{path}: the {group} name '{path.stem}' is taken; rename the file")
    return found


def checked_folder(config_dir: str | Path | None) -> str | None:
    """The --config-dir as an absolute path. It must exist."""
    if config_dir is None:
        return None
    if not (folder := Path(config_dir).expanduser().resolve()).is_dir():
        raise InputError(f"--config-dir {folder}: no such folder")
    return str(folder)


def allow_imports(config_dir: str | None) -> None:
    """Let `_target_` find a module in or beside the folder, and no longer in an earlier one."""
    clear_code_caches()
    if config_dir is None:
        return
    folders = [config_dir, str(Path(config_dir).parent)]
    for earlier in [folder for folder in _added if folder not in folders]:
        _forget(earlier)
    importable = {str(Path(entry).resolve()) for entry in sys.path}
    _added.extend(folder for folder in folders if folder not in (*importable, *_added))
    add_to_path(folders)
    warn_of_hidden_files()
    # An earlier folder stays importable if the caller has put it on sys.path.
    for module in pkgutil.iter_modules(folders) if _used - {*folders} else ():
        path = locate_module(module.name)
        if path and import_root(module.name, path) in _used - {*folders}:
            raise InputError(
                f"the module {module.name} would be {path}, and not the one of {config_dir}; "
                "rename one of them, or take the first folder off sys.path and restart Python"
            )
    _used.update(folders)


def _forget(folder: str) -> None:
    """Take a folder off sys.path, and drop the modules that were imported from it."""
    _added.remove(folder)
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")  # a lazy module must not wake up
        is_from_there = isinstance(file, str) and import_root(name, Path(file)) == folder
        if is_from_there and name != "__main__" and not is_ours(name):
            del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if entry != folder]


def import_root(module: str, path: Path) -> str:
    """The entry of sys.path from which a module's file is imported."""
    depth = module.count(".") + (path.stem == "__init__")
    return str(path.parents[depth]) if depth < len(path.parents) else ""
