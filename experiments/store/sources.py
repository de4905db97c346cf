"""The modules behind a user's solver or problem, and digests that ignore comments and layout."""

from __future__ import annotations

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

from experiments.store.environment import NUMERICAL_PACKAGES
from experiments.store.paths import ROOT
from experiments.store.targets import module_of

# Every run goes through these, and probes judge them. Following them would reach every method.
SHARED = ("solvers.core", "solvers.api", "experiments")
TOO_LARGE = ("numpy", "scipy")  # to follow; a record names their versions
DOCUMENTED = ast.Module, ast.ClassDef, ast.FunctionDef


@dataclass(frozen=True)
class Source:
    module: str
    path: Path
    digest: str


def is_built_in(target: str) -> bool:
    return target.partition(".")[0] in NUMERICAL_PACKAGES


def sources_of(targets: Iterable[str]) -> list[Source]:
    modules = map(module_of, targets)
    found = {source.module: source for module in modules for source in _snapshot(module)}
    return [found[name] for name in sorted(found)]


@cache
def _snapshot(module: ModuleType) -> list[Source]:
    """A module and what it imports. Cached, since a later edit does not reach the loaded code."""
    package = module.__name__.partition(".")[0]
    found: dict[str, Source] = {}
    waiting, seen = list(_with_parents(module.__name__)), set()
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        path = locate_module(name)
        if path and _is_followed(name, path, package):
            found[name] = Source(name, path, digest_of(path))
            waiting += _imports(name, path)
    return list(found.values())


def locate_module(name: str) -> Path | None:
    """A module's source file, found without running any of it."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        folders, file = [*sys.path, str(ROOT)], None
        for part in name.split("."):
            if not (spec := PathFinder.find_spec(part, folders)):
                return None
            folders, file = list(spec.submodule_search_locations or ()), spec.origin
    return Path(file).resolve() if file and file.endswith(".py") else None


def _is_followed(name: str, path: Path, package: str) -> bool:
    """Libraries are left out, unless the target itself lives in one."""
    if name in NUMERICAL_PACKAGES or name.startswith(SHARED):
        return False
    in_targets_package = name.partition(".")[0] == package
    if is_built_in(name) or (in_targets_package and package not in TOO_LARGE):
        return True
    return not any(path.is_relative_to(folder) for folder in _library_folders())


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return [Path(folder).resolve() for folder in folders]


def _imports(name: str, path: Path) -> Iterator[str]:
    """Every name that may be a module that this one imports, inside functions too."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(_parse(path)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _with_parents(alias.name)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import outside any package
                origin = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    yield from _with_parents(f"{origin}.{alias.name}")


def _with_parents(name: str) -> Iterator[str]:
    while name:
        yield name
        name = name.rpartition(".")[0]


def _parse(path: Path) -> ast.Module:
    content = path.read_bytes()
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):  # half-edited: it differs from whatever ran
        return ast.parse(f"broken = {content!r}")


def digest_of(path: Path) -> str:
    tree = _parse(path)
    for node in ast.walk(tree):
        if isinstance(node, DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    return hashlib.sha256(ast.unparse(tree).encode("utf-8", "backslashreplace")).hexdigest()[:12]
