"""Telling our modules from a user's, who may have files and folders with our packages' names."""

import pkgutil
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

import solvers
from experiments.store.imports import is_users_file
from experiments.store.paths import NUMERICAL_PACKAGES, ROOT, SHARED_NAMES


def is_ours(name: str) -> bool:
    """Whether a dotted name lies in our code. `solvers.mine` lies in a user's folder solvers/."""
    package, _, rest = name.partition(".")
    if package not in SHARED_NAMES:
        return package == "acgbench"
    return not rest or rest.partition(".")[0] in _names_in(package)


def is_built_in(target: str) -> bool:
    """Whether a `_target_` names one of our problems or solvers, or a part of one."""
    return target.partition(".")[0] in NUMERICAL_PACKAGES and is_ours(target)


@cache
def _names_in(package: str) -> frozenset[str]:
    modules = (module.name for module in pkgutil.iter_modules([str(ROOT / package)]))
    return frozenset([*modules, *(solvers.__all__ if package == "solvers" else ())])


def hidden_files(package: str) -> Iterator[str]:
    """A sentence on each of the user's files that one of our packages keeps from being imported."""
    for folder in dict.fromkeys(Path(entry).resolve() for entry in sys.path):
        if (folder / "acgbench.py").exists() or not is_users_file(folder / package):
            continue
        hidden = [folder / f"{package}.py"]
        if (folder / package / "__init__.py").exists():
            hidden.append(folder / package)
        elif (folder / package).is_dir():
            hidden += [folder / package / f"{name}.py" for name in sorted(_names_in(package))]
        for path in filter(Path.exists, hidden):
            yield f"{path} can't be imported, as a part of acgbench has that name; rename it"


def warn_of_hidden_files() -> None:
    """Name each such file, once in a process."""
    for package in SHARED_NAMES:
        for sentence in hidden_files(package):
            _warn(sentence)


@cache
def _warn(sentence: str) -> None:
    print(f"warning: {sentence}", file=sys.stderr)


class _LateFolders:
    """Finds a module in a user's folder solvers/ that came onto sys.path after we were imported."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package = name.rpartition(".")[0]
        return PathFinder.find_spec(name, share_path(package)) if package in SHARED_NAMES else None


def share_path(package: str) -> list[str]:
    """Add to one of our packages the folders of its name that are now on sys.path."""
    module = sys.modules[package]
    module.__path__ = pkgutil.extend_path(module.__path__, package)
    return list(module.__path__)


sys.meta_path.append(_LateFolders())
