"""A table's YAML file, ours or a user's. docs/tables.md describes its keys."""

import re
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

import yaml

from experiments.report.table import Presentation
from solvers.core.errors import InputError, check_choice

# Spaces part overrides, but not inside quotes or brackets.
WORD = re.compile(r"""(?:'[^']*'|"[^"]*"|\[[^\]]*]|\S)+""")
KINDS = {bool: "true or false", int: "a whole number", str: "text", list: "a list"}


@dataclass
class CellSettings:
    """Settings for some of a table's cells. An empty list selects all."""

    solvers: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    varied: list[str] = field(default_factory=list)
    set: str = ""
    skip: bool = False
    provisional_seconds: int = 0

    def selects(self, table: str, row: str, varied: tuple[str, ...]) -> bool:
        is_variant = not self.varied or any(word in self.varied for word in varied)
        return is_variant and row in (self.rows or [row]) and table in (self.tables or [table])


@dataclass(frozen=True, kw_only=True)
class TableFile(Presentation):
    problem: str = ""
    set: str = ""
    rows: dict[str, str] = field(default_factory=dict)
    rows_of: list[str] = field(default_factory=list)
    vary: dict[str, list[Any]] = field(default_factory=dict)
    budgets: dict[str, int] = field(default_factory=dict)
    cells: list[CellSettings] = field(default_factory=list)
    quick: str = ""
    quick_rows: dict[str, str] = field(default_factory=dict)


def words(text: str) -> tuple[str, ...]:
    return tuple(WORD.findall(text))


def read(path: Path) -> TableFile:
    try:
        node = yaml.compose(path.read_bytes(), yaml.SafeLoader)
        if not isinstance(node, yaml.MappingNode):
            raise InputError("expected keys such as title, problem, rows and solvers")
        spec: TableFile = _value(node, TableFile, "the file")
    except (yaml.YAMLError, InputError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    return spec


def _value(node: yaml.Node, hint: Any, name: str) -> Any:
    """A node as the type that its key has. Text stays as it was typed, be it `no` or `010`."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind is Any:
        return yaml.SafeLoader("").construct_document(node)
    if isinstance(node, yaml.MappingNode) and (kind is dict or is_dataclass(kind)):
        entries = _entries(node)
        hints = dict.fromkeys(entries, inner[1]) if kind is dict else get_type_hints(kind)
        for key in entries:
            check_choice("key", key, hints)
        return (get_origin(hint) or hint)(
            **{key: _value(each, hints[key], key) for key, each in entries.items()}
        )
    if isinstance(node, yaml.SequenceNode) and kind is list:
        return [_value(each, inner[0], f"an entry of {name}") for each in node.value]
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":null"):
            return kind()
        if kind is str:
            return node.value
        if kind is int and node.value.replace("_", "").isdecimal():
            return int(node.value)
        if kind is bool and node.value.lower() in yaml.SafeLoader.bool_values:
            return yaml.SafeLoader.bool_values[node.value.lower()]
    wanted = KINDS.get(kind, "keys with values")
    raise InputError(f"line {node.start_mark.line + 1}: {name} must be {wanted}")


def _entries(node: yaml.MappingNode) -> dict[str, yaml.Node]:
    """YAML would let a repeated key replace the first without a word."""
    seen = set()
    for key, _ in node.value:
        if (text := str(key.value)) in seen:
            raise InputError(f"line {key.start_mark.line + 1}: {text!r} is there twice")
        seen.add(text)
    yaml.SafeLoader("").flatten_mapping(node)  # which brings in those of a `<<` key
    return {str(key.value): value for key, value in node.value}
