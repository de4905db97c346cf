"""The built-in code as it was shipped, and the edits of it that a run depends on.

conf/shipped.txt has a line for each module of solvers/ and problems/: its name, a digest of its
syntax, and one of its bytes, which spares an unchanged file from being parsed.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from experiments.store.paths import CONF, NUMERICAL_PACKAGES, ROOT
from experiments.store.syntax import imported_names, portable_digest, short_digest, with_parents

LIST = CONF / "shipped.txt"
DRIVER = "solvers.frameworks.solvable"  # through which every run is solved
REGISTRY = "solvers.api.registry"  # imports every method, though a run uses only its own


@cache
def built_in_modules() -> dict[str, Path]:
    """The file of each module of solvers/ and problems/."""
    paths = (path for name in NUMERICAL_PACKAGES for path in sorted((ROOT / name).rglob("*.py")))
    return {_module_name(path): path for path in paths}


def _module_name(path: Path) -> str:
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def list_text() -> str:
    """The text of conf/shipped.txt for the code as it is now."""
    lines = []
    for module, path in built_in_modules().items():
        content = path.read_bytes()
        lines.append(f"{module} {portable_digest(content)} {short_digest(content)}\n")
    return "".join(lines)


@cache
def edited_modules() -> dict[str, str]:
    """The digest of each module whose syntax is not as shipped."""
    shipped = {
        module: digests for module, *digests in map(str.split, LIST.read_text().splitlines())
    }
    edited = {}
    for module, path in built_in_modules().items():
        content = path.read_bytes()
        of_syntax, of_bytes = shipped.get(module, (None, None))
        if short_digest(content) != of_bytes and portable_digest(content) != of_syntax:
            edited[module] = portable_digest(content)
    return edited


def modules_behind(names: Iterable[str]) -> set[str]:
    """The built-in modules that a run with these targets and imports depends on."""
    waiting = [DRIVER, *names]
    found: set[str] = set()
    while waiting:
        name = waiting.pop()
        if name.partition(".")[0] == "acgbench":  # acgbench re-exports these two
            waiting += ["solvers", "problems.prox"]
        module = next((each for each in with_parents(name) if each in built_in_modules()), None)
        if module and module not in found:
            found.add(module)
            waiting += [] if module == REGISTRY else _imports_of(module)
    return found


@cache
def _imports_of(module: str) -> list[str]:
    return list(imported_names(module, built_in_modules()[module]))


def forget_files() -> None:
    """Clear the caches, so that the built-in modules are read again when they are next needed."""
    for cached in (built_in_modules, edited_modules, _imports_of):
        cached.cache_clear()
