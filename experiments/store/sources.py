"""The modules behind a user's solver or problem, and digests that ignore comments and layout."""

import ast
import hashlib
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

from experiments.store.imports import is_users_file, loading_of
from experiments.store.names import is_ours, share_path
from experiments.store.paths import SHARED_NAMES
from experiments.store.targets import module_of

TOO_LARGE = ("numpy", "scipy")  # to follow; a record names their versions
DOCUMENTED = ast.Module, ast.ClassDef, ast.FunctionDef
# Joins the digest of a file whose loaded code may be older, so that no other process will match it.
THIS_PROCESS = f"-unloaded-{uuid.uuid4().hex[:8]}"


@dataclass(frozen=True)
class Source:
    module: str
    path: Path
    digest: str

    @property
    def is_as_written(self) -> bool:
        """Whether the code that runs is known to be that of the file."""
        return not self.digest.endswith(THIS_PROCESS)


def sources_of(targets: Iterable[str]) -> list[Source]:
    """The user's modules that hold these targets, and those that they import."""
    modules = (module_of(target) for target in targets if not is_ours(target))
    found = {source.module: source for module in modules for source in _snapshot(module)}
    return [found[name] for name in sorted(found)]


def look_again() -> None:
    """Forget what the modules held, as a notebook may have reloaded them since."""
    _snapshot.cache_clear()


@cache
def _snapshot(module: ModuleType) -> list[Source]:
    """A module and what it imports. Cached, since a later edit does not reach the loaded code."""
    package = module.__name__.partition(".")[0]
    paths: dict[str, Path] = {}
    imported: dict[str, list[str]] = {}
    waiting = list(_with_parents(module.__name__))
    while waiting:
        name = waiting.pop()
        if name in imported:
            continue
        imported[name] = []
        path = locate_module(name)
        if path and _is_followed(name, path, package):
            paths[name] = path
            imported[name] = list(_imports(name, path))
            waiting += imported[name]
    return [
        _source(name, path, [paths[other] for other in imported[name] if other in paths])
        for name, path in paths.items()
    ]


def _source(name: str, path: Path, imported: list[Path]) -> Source:
    digest = digest_of(path)
    if name in sys.modules and not _is_loaded(path, digest, imported):
        digest += THIS_PROCESS
    return Source(name, path, digest)


def _is_loaded(path: Path, digest: str, imported: list[Path]) -> bool:
    """Whether a module was imported as its file now stands, and holds no name of an older one."""
    own = loading_of(path)
    if own is None or _digest(own.content) != digest:
        return False
    others = filter(None, map(loading_of, imported))
    return not any(other.is_reload and other.order > own.order for other in others)


def locate_module(name: str) -> Path | None:
    """A module's source file, found without running any of it."""
    folders = list(sys.path)
    file = None
    for prefix in reversed(list(_with_parents(name))):
        if prefix in sys.modules:
            file = getattr(sys.modules[prefix], "__file__", None)
            is_shared = prefix in SHARED_NAMES
            folders = share_path(prefix) if is_shared else _folders_of(sys.modules[prefix])
            continue
        spec = PathFinder.find_spec(prefix.rpartition(".")[2], folders)
        if spec is None:
            return None
        file = spec.origin
        folders = list(spec.submodule_search_locations or ())
    return Path(file).resolve() if file and file.endswith(".py") else None


def _folders_of(package: ModuleType) -> list[str]:
    return list(getattr(package, "__path__", ()))


def _is_followed(name: str, path: Path, package: str) -> bool:
    """Libraries are left out, unless the target itself lives in one."""
    if is_ours(name):
        return False
    is_of_the_target = name.partition(".")[0] == package and package not in TOO_LARGE
    return is_of_the_target or is_users_file(path)


def _imports(name: str, path: Path) -> Iterator[str]:
    """Every name that may be a module that this one imports, inside functions too."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(_parse(path.read_bytes())):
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


def _parse(content: bytes) -> ast.Module:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):  # half-edited: it differs from whatever ran
        return ast.parse(f"broken = {content!r}")


def digest_of(path: Path) -> str:
    """Of a file's syntax, less its docstrings."""
    return _digest(path.read_bytes())


@lru_cache(maxsize=256)
def _digest(content: bytes) -> str:
    tree = _parse(content)
    for node in ast.walk(tree):
        if isinstance(node, DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    return hashlib.sha256(ast.unparse(tree).encode("utf-8", "backslashreplace")).hexdigest()[:12]
