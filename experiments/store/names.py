"""Telling our modules from a user's, who may have files and folders with our packages' names."""

import os
import pkgutil
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

import solvers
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
def is_users_file(file: str | Path) -> bool:
    """Whether a file is neither ours nor a library's. A notebook's cell counts as the user's."""
    return not f"{Path(file).resolve()}{os.sep}".startswith(_not_the_users())


@cache
def _not_the_users() -> tuple[str, ...]:
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    folders = [*map(Path, libraries), *(ROOT / name for name in SHARED_NAMES)]
    return tuple(f"{folder.resolve()}{os.sep}" for folder in folders)


@cache
def _names_in(package: str) -> frozenset[str]:
    modules = (module.name for module in pkgutil.iter_modules([str(ROOT / package)]))
    return frozenset([*modules, *(solvers.__all__ if package == "solvers" else ())])


def hidden_files(package: str) -> Iterator[str]:
    """A message for each file of the user's that our package of that name hides from import."""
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
    """Warn of each file of the user's that one of our packages hides, once in a process."""
    for package in SHARED_NAMES:
        for sentence in hidden_files(package):
            _warn(sentence)


@cache
def _warn(sentence: str) -> None:
    print(f"warning: {sentence}", file=sys.stderr)


def add_to_path(folders: list[str]) -> None:
    """Put folders on sys.path, so that a `solvers/` or `problems/` in them can be imported too."""
    sys.path.extend(folder for folder in folders if folder not in sys.path)
    for name in SHARED_NAMES:
        package = import_module(name)
        package.__path__ = pkgutil.extend_path([str(ROOT / name)], name)
