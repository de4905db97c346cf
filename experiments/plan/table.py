"""A table before its runs are looked up: rows and columns, and the job behind each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.plan.table_file import TableFile
from experiments.store.job import Job
from experiments.store.labels import Label

REDUCED = "REDUCED SIZES, not comparable with the paper"

Columns = Mapping[str, Label]  # by the key that a row's jobs have


@dataclass(frozen=True)
class Row:
    name: Label  # its problem, with the settings and the seed that tell it from other rows
    jobs: Mapping[str, Job]  # by column; a cell that is meant to be empty has none
    table: str = ""  # the table that defines it
    label: str = ""  # its name there
    settings: Mapping[str, Any] = field(default_factory=dict)  # in a table of parameters

    @property
    def key(self) -> str:
        return self.name.text


@dataclass(frozen=True)
class Table:
    id: str
    file: TableFile
    rows: Sequence[Row]  # as its files list the runs, with a row for every varied value
    columns: Columns
    # As its summary and figures compare the runs, with a varied parameter of a solver in columns.
    compared: tuple[Sequence[Row], Columns]
    own: bool  # a user's, or one of ours with their columns added
    reduced: bool
    is_wide: bool  # whether it has too many columns to set its metrics side by side

    @property
    def title(self) -> str:
        return f"{self.file.title} ({REDUCED})" if self.reduced else self.file.title

    @property
    def solvers(self) -> list[str]:
        return list(self.columns)
