"""The code behind a run: the user's own modules, and any edits of the built-in ones."""

import sys
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from experiments.store import shipped
from experiments.store.names import is_ours, is_users_file
from experiments.store.process import PROCESS_BEGAN, changed_at
from experiments.store.syntax import imported_names, portable_digest, syntax_digest, with_parents
from experiments.store.targets import module_of
from solvers.core.clock import IMPORTED_AT

TOO_LARGE = ("numpy", "scipy")  # we never hash their files; a record has their versions
# Python may hold older code than a file that was changed after the process began. The file's
# digest then gets this suffix, so that its runs are never taken for those of the file.
UNLOADED = "-unloaded-"
THIS_PROCESS = f"{UNLOADED}{uuid.uuid4().hex[:8]}"


@dataclass(frozen=True)
class SourceFile:
    """One of the user's modules."""

    module: str
    path: Path
    digest: str


@dataclass(frozen=True)
class Code:
    """What a job runs, besides the built-in code as shipped."""

    sources: Sequence[SourceFile]
    edited: dict[str, str]  # the digests of the edited built-in modules that it depends on

    @property
    def digests(self) -> dict[str, str]:
        return {source.module: source.digest for source in self.sources} | self.edited


def of_file(digest: str) -> str:
    """A recorded digest without its UNLOADED suffix, which leaves the digest of the file."""
    return digest.partition(UNLOADED)[0]


@cache
def code_of(targets: tuple[str, ...]) -> Code:
    """The code behind some targets. We cache it, as editing a file does not change loaded code."""
    modules = [module_of(target).__name__ for target in targets]
    own = [module for module, target in zip(modules, targets, strict=True) if not is_ours(target)]
    paths = {name: path for module in own for name, path in _files_behind(module).items()}
    sources = [
        SourceFile(name, paths[name], syntax_digest(paths[name]) + _suffix(paths[name]))
        for name in sorted(paths)
    ]
    edited = dict(shipped.edited_modules())
    for name, path in shipped.built_in_modules().items():
        if changed_at(path) > IMPORTED_AT:
            edited[name] = portable_digest(path.read_bytes()) + THIS_PROCESS
    return Code(sources, _depended_on(edited, targets, sources))


@cache
def edits_behind(targets: tuple[str, ...], sources: tuple[SourceFile, ...]) -> dict[str, str]:
    """The digests of the edited built-in modules that some targets need. Nothing is imported."""
    return _depended_on(shipped.edited_modules(), targets, sources)


def _depended_on(
    edited: dict[str, str], targets: Iterable[str], sources: Iterable[SourceFile]
) -> dict[str, str]:
    if not edited:
        return {}
    imported = (name for source in sources for name in imported_names(source.module, source.path))
    behind = shipped.modules_behind(filter(is_ours, [*targets, *imported]))
    return {module: digest for module, digest in edited.items() if module in behind}


def clear_code_caches() -> None:
    """Have the source files read afresh. Each command and each call from Python does this first."""
    code_of.cache_clear()
    edits_behind.cache_clear()
    shipped.forget_files()


def _files_behind(module: str) -> dict[str, Path]:
    """The files of a user's module, and of the user's modules that it imports."""
    package = module.partition(".")[0]
    paths: dict[str, Path] = {}
    seen = set()
    waiting = list(with_parents(module))
    while waiting:
        name = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        path = locate_module(name)
        if path and _is_followed(name, path, package):
            paths[name] = path
            waiting += (each for full in imported_names(name, path) for each in with_parents(full))
    return paths


def _is_followed(name: str, path: Path, package: str) -> bool:
    """Whether a module counts as the user's. A library's does only if the target is in it."""
    if is_ours(name):
        return False
    is_of_the_target = name.partition(".")[0] == package and package not in TOO_LARGE
    return is_of_the_target or is_users_file(path)


def locate_module(name: str) -> Path | None:
    """A module's source file, found without running any of it."""
    folders = list(sys.path)
    file = None
    for prefix in reversed(list(with_parents(name))):
        if prefix in sys.modules:
            file = getattr(sys.modules[prefix], "__file__", None)
            folders = list(getattr(sys.modules[prefix], "__path__", ()))
            continue
        spec = PathFinder.find_spec(prefix.rpartition(".")[2], folders)
        if spec is None:
            return None
        file = spec.origin
        folders = list(spec.submodule_search_locations or ())
    return Path(file).resolve() if file and file.endswith(".py") else None


def _suffix(path: Path) -> str:
    return THIS_PROCESS if changed_at(path) > PROCESS_BEGAN else ""
