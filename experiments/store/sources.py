"""The modules behind a user's solver or problem, and digests that ignore comments and layout."""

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
from types import CodeType, FunctionType, ModuleType

import solvers
from experiments.store.environment import NUMERICAL_PACKAGES
from experiments.store.paths import ROOT
from experiments.store.targets import module_of

OURS = (*NUMERICAL_PACKAGES, "experiments", "acgbench")  # judged by behaviour, not by syntax
# Every run goes through these, so its own probe judges them.
SHARED = ("solvers.core.", "solvers.api.")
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
    modules = (module_of(target) for target in targets if target.partition(".")[0] not in OURS)
    found = {source.module: source for module in modules for source in _snapshot(module)}
    return [found[name] for name in sorted(found)]


def look_again() -> None:
    """Forget what the modules held, as a notebook may have reloaded them since."""
    _snapshot.cache_clear()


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
    top = name.partition(".")[0]
    if top in OURS:
        return False
    if top == package and package not in TOO_LARGE:
        return True
    return not any(path.is_relative_to(folder) for folder in _library_folders())


def is_users_file(file: str) -> bool:
    """Whether code of this file name is neither ours nor a library's. A notebook's cell is."""
    path = Path(file).resolve()
    folders = [*_library_folders(), *(ROOT / package for package in OURS)]
    return not any(path.is_relative_to(folder) for folder in folders)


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


def built_in_imports(path: Path) -> set[str]:
    """The built-in modules that a file imports, beyond those that every run goes through."""
    names = (
        f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
        for node in ast.walk(_parse(path))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    )
    public = {"solvers", "problems", *(f"solvers.{name}" for name in (*solvers.__all__, "*"))}
    return {name for name in names if is_built_in(name) and not name.startswith(SHARED)} - public


def words_in(path: Path) -> set[str]:
    """Every name and text in a file's code."""
    values = (value for node in ast.walk(_parse(path)) for _, value in ast.iter_fields(node))
    return {value for value in values if isinstance(value, str)}


def is_loaded_as_written(source: Source) -> bool:
    """Whether a module's functions and constants are its file's, which may have been edited."""
    if (module := sys.modules.get(source.module)) is None:
        return True
    tree, held = _parse(source.path), vars(module)
    written = set(_with_inner(compile(tree, source.path, "exec", dont_inherit=True)))
    classes = (each for each in held.values() if isinstance(each, type))
    members = [*held.values(), *(member for each in classes for member in vars(each).values())]
    codes = (each.__code__ for each in members if isinstance(each, FunctionType))
    if any(code.co_filename == module.__file__ and code not in written for code in codes):
        return False
    constants = {}
    for node in (node for node in tree.body if isinstance(node, ast.Assign | ast.AnnAssign)):
        name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
        with suppress(ValueError):  # not a constant
            constants[name] = ast.literal_eval(node.value or "None")
    return all(repr(held.get(name, value)) == repr(value) for name, value in constants.items())


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _with_inner(inner)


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
