"""A table's YAML file, ours or a user's. docs/tables.md describes its keys."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from solvers.core.errors import InputError

# Spaces part overrides, but not inside quotes or brackets.
WORD = re.compile(r"""(?:'[^']*'|"[^"]*"|\[[^\]]*]|\S)+""")


@dataclass
class CellSettings:
    """Settings for some of a table's cells. An empty list selects all."""

    solvers: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    set: str = ""
    skip: bool = False
    provisional_seconds: int | None = None

    def selects(self, table: str, row: str) -> bool:
        return row in (self.rows or [row]) and table in (self.tables or [table])


@dataclass
class TableFile:
    title: str = ""
    paper: str | None = None
    note: str = ""
    problem: str = ""
    set: str = ""
    rows: dict[str, str] = field(default_factory=dict)
    rows_of: list[str] = field(default_factory=list)
    vary: dict[str, list[Any]] = field(default_factory=dict)
    solvers: list[str] = field(default_factory=list)
    forms: dict[str, str] = field(default_factory=dict)
    metrics: list[str] = field(default_factory=lambda: ["iterations", "seconds"])
    plus_iterations: list[str] = field(default_factory=list)
    max_of_averages: list[str] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    draws: bool = False
    budgets: dict[str, int] = field(default_factory=dict)
    cells: list[CellSettings] = field(default_factory=list)
    quick: str = ""
    quick_rows: dict[str, str] = field(default_factory=dict)
    parameters: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)


def words(text: str) -> tuple[str, ...]:
    return tuple(WORD.findall(text))


def read(path: Path) -> TableFile:
    try:
        content = yaml.safe_load(path.read_bytes())
        if not isinstance(content, dict):
            raise InputError(f"{path}: expected keys such as title, problem, rows and solvers")
        for name in ("rows", "quick_rows", "budgets"):  # a label may look like a number
            if isinstance(content.get(name), dict):
                content[name] = {str(key): value or "" for key, value in content[name].items()}
        merged: Any = OmegaConf.to_container(
            OmegaConf.merge(OmegaConf.structured(TableFile), content)
        )
    except (yaml.YAMLError, OmegaConfBaseException, TypeError) as error:
        raise InputError(
            f"{path}: {' '.join(str(error).partition('full_key')[0].split())}"
        ) from None
    return TableFile(**merged | {"cells": [CellSettings(**cell) for cell in merged["cells"]]})
