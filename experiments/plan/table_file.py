"""A table's YAML file, ours or a user's. docs/running.md describes its keys."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import yaml

from experiments.report.metrics import COUNTS
from experiments.report.plot import Plot, check_tau
from solvers.core.errors import InputError, check_choice

KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
}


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

    def selects(self, table: str, row: str) -> bool:
        return row in (self.rows or [row]) and table in (self.tables or [table])


@dataclass(frozen=True, kw_only=True)
class TableFile:
    # What is run. Overrides are text here, as they were typed.
    problem: list[str] = field(default_factory=list)
    set: str = ""
    rows: dict[str, str] = field(default_factory=dict)
    rows_of: list[str] = field(default_factory=list)
    vary: dict[str, list[Any]] = field(default_factory=dict)
    solvers: list[str] = field(default_factory=list)
    budgets: dict[str, int] = field(default_factory=dict)
    cells: list[CellSettings] = field(default_factory=list)
    quick: str = ""
    quick_rows: dict[str, str] = field(default_factory=dict)
    # How it is shown.
    title: str = ""
    note: str = ""
    names: dict[str, str] = field(default_factory=dict)  # the columns' labels
    metrics: list[str] = field(default_factory=lambda: ["iterations", "seconds"])
    statistic: str = "median"  # of its summary over seeds
    tau: float | None = None  # the accuracy at which costs are taken
    plots: list[Plot] = field(default_factory=list)
    styles: dict[str, dict[str, Any]] = field(default_factory=dict)  # Matplotlib's, by label
    # The rest is for the papers' tables.
    paper: str = ""  # the paper that prints the table
    subject: str = ""  # what its rows are called in another table, such as "SVM"
    finding: str = ""  # why it does or does not reproduce, for the report's first lines
    # The setting in the rows' labels that the paper prints first, such as "m".
    first_column: str = ""
    forms: dict[str, str] = field(default_factory=dict)  # the solver to run for a column
    # The columns whose prox evaluations, as the paper counts them, are one more for each iteration.
    plus_iterations: list[str] = field(default_factory=list)
    # The columns whose Max is the largest running average of the curvature.
    max_of_averages: list[str] = field(default_factory=list)
    # The columns that may show a stored run of the papers which went beyond the row's budget.
    beyond_budget: list[str] = field(default_factory=list)
    draws: bool = False  # whether its rows are other draws of a paper's unknown one
    parameters: list[str] = field(default_factory=list)  # the columns of a table of settings
    row_names: list[str] = field(default_factory=list)  # the rows of such a table

    def __post_init__(self) -> None:
        check_tau(self.tau)

    @property
    def has_counts(self) -> bool:
        return any(metric in COUNTS for metric in self.metrics)

    @property
    def varies_a_solver(self) -> bool:
        return any(key.lstrip("+").startswith("solver.") for key in self.vary)

    @property
    def forms_plus_iterations(self) -> list[str]:
        """`plus_iterations`, with each column replaced by the solver that it runs."""
        return [self.forms.get(column, column) for column in self.plus_iterations]

    @property
    def traced(self) -> Collection[str]:
        """The names of the metrics and columns that the table reads from its runs' traces."""
        names = set(self.metrics) if self.tau else set()
        for plot in self.plots:
            if plot.tau or self.tau:
                names |= {plot.profile, plot.y}
            if not plot.is_of_a_setting:
                names |= {plot.x, plot.y}
        return names


def read_table_file(path: Path) -> TableFile:
    try:
        node = yaml.compose(path.read_bytes(), yaml.SafeLoader)
        if not isinstance(node, yaml.MappingNode):
            raise InputError("expected keys such as title, problem, rows and solvers")
        file: TableFile = _value(node, TableFile, "the file")
    except (yaml.YAMLError, InputError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    return file


def _value(node: yaml.Node, hint: Any, name: str) -> Any:
    """Convert a YAML node to the type `hint`. Text stays as it was typed, even `no` or `010`."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind is UnionType:  # a value or None
        return None if node.tag.endswith(":null") else _value(node, inner[0], name)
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
        if kind is list and name == "problem":  # one is the usual case
            return [node.value] if node.value else []
        if kind is float:
            with suppress(ValueError):
                return float(node.value)
        if kind is int and node.value.replace("_", "").isdecimal():
            return int(node.value)
        if kind is bool and node.value.lower() in yaml.SafeLoader.bool_values:
            return yaml.SafeLoader.bool_values[node.value.lower()]
    wanted = KINDS.get(kind, "keys with values")
    raise InputError(f"line {node.start_mark.line + 1}: {name} must be {wanted}")


def _entries(node: yaml.MappingNode) -> dict[str, yaml.Node]:
    """The entries of a mapping. We refuse a repeated key, which YAML would silently accept."""
    seen = set()
    for key, _ in node.value:
        if (text := str(key.value)) in seen:
            raise InputError(f"line {key.start_mark.line + 1}: {text!r} is there twice")
        seen.add(text)
    yaml.SafeLoader("").flatten_mapping(node)  # this merges in the entries of a `<<` key
    return {str(key.value): value for key, value in node.value}
