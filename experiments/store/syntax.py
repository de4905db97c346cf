"""What a Python file says, apart from its comments, docstrings and layout. None of it is run."""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import resolve_name
from pathlib import Path

DOCUMENTED = ast.Module, ast.ClassDef, ast.FunctionDef


def syntax_digest(path: Path) -> str:
    """The digest by which a record knows one of the user's files."""
    return _syntax_digest(path.read_bytes())


@lru_cache(maxsize=256)
def _syntax_digest(content: bytes) -> str:
    return short_digest(ast.unparse(_undocumented(content)).encode("utf-8", "backslashreplace"))


@lru_cache(maxsize=256)
def portable_digest(content: bytes) -> str:
    """A digest of the syntax that is the same in every Python version, unlike `ast.unparse`."""
    return short_digest(ascii(_as_lists(_undocumented(content))).encode())


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def imported_names(module: str, path: Path) -> Iterator[str]:
    """The dotted names that a module imports, inside functions too.

    `from a.b import c` gives a.b.c, whether c is a module or not.
    """
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(_parsed(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import outside any package
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{origin}.{alias.name}" for alias in node.names)


def with_parents(name: str) -> Iterator[str]:
    """A dotted name and its parents: a.b.c gives a.b.c, a.b and a."""
    while name:
        yield name
        name = name.rpartition(".")[0]


def _parsed(content: bytes) -> ast.Module:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):  # a half-edited file differs from whatever ran
        return ast.parse(f"broken = {content!r}")


def _undocumented(content: bytes) -> ast.Module:
    tree = _parsed(content)
    for node in ast.walk(tree):
        if isinstance(node, DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    return tree


def _as_lists(node: object) -> object:
    """The tree without what newer Pythons add: empty fields, and empty text in an f-string."""
    if isinstance(node, ast.JoinedStr):
        return ["f", *(_as_lists(part) for part in node.values if getattr(part, "value", "") != "")]
    if isinstance(node, ast.AST):
        filled = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
        return [type(node).__name__, *((name, _as_lists(value)) for name, value in filled)]
    return [*map(_as_lists, node)] if isinstance(node, list) else node
