"""The tables of conf/table/, and the job behind each of their cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

from omegaconf import OmegaConf

from experiments.store.job import Config, Job
from experiments.store.paths import CONF
from solvers.core.errors import check_choice

# Stored runs are committed, so their traces are thin; and some checkpoints are large.
TABLE_SETTINGS = ("trace_iterations=16", "checkpoint_seconds=60", "reuse=true")


@dataclass(frozen=True)
class Row:
    table: str  # the table that defines it
    label: str
    problem: str
    overrides: tuple[str, ...]
    quick_overrides: tuple[str, ...]
    cells: tuple[dict[str, Any], ...] = ()  # settings for single solvers
    variant: str = ""  # where a study repeats a row, such as "seed=2"


@dataclass(frozen=True)
class Table:
    id: str
    title: str
    rows: tuple[Row, ...]
    paper: str | None = None  # None for the project's own studies
    note: str = ""
    solvers: list[str] = field(default_factory=list)
    metrics: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)  # for a table of settings, with no runs
    row_names: list[str] = field(default_factory=list)

    def cells(self) -> Iterator[tuple[Row, str]]:
        return ((row, solver) for row in self.rows for solver in self.solvers)

    def row_key(self, row: Row) -> str:
        """The row's label, with its table's id where rows come from several tables."""
        mixed = any(other.table != row.table for other in self.rows)
        return f"{f'{row.table}: ' * mixed}{row.label} {row.variant}".rstrip()


@dataclass(frozen=True)
class Edition:
    """Which version of the runs is meant."""

    quick: bool = False  # at reduced sizes
    finish: bool = False  # without the provisional time limits

    def job(self, row: Row, solver: str) -> Job:
        overrides = [*TABLE_SETTINGS, *row.overrides]
        for cell in row.cells:
            if solver in cell["solvers"]:
                overrides += cell.get("set", "").split()
                if "provisional_seconds" in cell and not (self.finish or self.quick):
                    seconds = cell["provisional_seconds"]
                    overrides += [f"stop.max_seconds={seconds}", "keep_checkpoint=true"]
        if self.quick:
            overrides += row.quick_overrides
        return compose_job(row.problem, solver, tuple(overrides))


def table_ids() -> list[str]:
    """The papers' tables in their order, then the project's own."""
    ids = [path.stem for path in (CONF / "table").glob("*.yaml")]
    return sorted(ids, key=lambda id: (0, int(id), "") if id.isdigit() else (1, 0, id))


def select_tables(ids: Sequence[str]) -> list[Table]:
    for id in ids:
        check_choice("table", id, table_ids())
    return [load_table(id) for id in table_ids() if id in ids or not ids]


@cache
def load_table(id: str) -> Table:
    spec = dict(_load(f"table/{id}"))
    rows = _own_rows(id, spec)
    for source in spec.pop("rows_of", []):
        source_id, _, label = source.partition(": ")
        rows += [row for row in load_table(source_id).rows if label in ("", row.label)]
    if vary := spec.pop("vary", {}):
        rows = [_variant(row, vary, values) for row in rows for values in product(*vary.values())]
    cells = spec.pop("cells", [])
    rows = [
        replace(row, cells=(*row.cells, *(cell for cell in cells if _applies(cell, row))))
        for row in rows
    ]
    return Table(id=id, rows=tuple(rows), **spec)


def _own_rows(id: str, spec: dict[str, Any]) -> list[Row]:
    shared, quick = spec.pop("set", "").split(), spec.pop("quick", "").split()
    problem, quick_rows = spec.pop("problem", ""), spec.pop("quick_rows", {})
    return [
        Row(
            id,
            label,
            problem,
            (*shared, *own.split()),
            (*quick, *quick_rows.get(label, "").split()),
        )
        for label, own in spec.pop("rows", {}).items()
    ]


def _variant(row: Row, keys: Iterable[str], values: Sequence[object]) -> Row:
    overrides = [f"{key}={value}" for key, value in zip(keys, values, strict=True)]
    name = " ".join(override.partition(".")[2] for override in overrides)
    return replace(row, variant=name, overrides=(*row.overrides, *overrides), cells=())


def _applies(cell: dict[str, Any], row: Row) -> bool:
    return row.label in cell.get("rows", [row.label]) and row.table in cell.get(
        "tables", [row.table]
    )


@cache
def compose_job(problem: str, solver: str, overrides: tuple[str, ...]) -> Job:
    """What Hydra would compose, at a fraction of the cost: there are hundreds of cells."""
    config = deepcopy(_defaults(problem, solver))
    for override in overrides:
        key, _, text = override.partition("=")
        section, _, name = key.rpartition(".")
        settings = config[section] if section else config
        check_choice("setting", name, settings)
        settings[name] = _parse(text)
    return Job(problem, solver, config)


@cache
def _parse(text: str) -> Any:
    return OmegaConf.from_dotlist([f"value={text}"]).value


@cache
def _load(name: str) -> Any:
    return OmegaConf.to_container(OmegaConf.load(CONF / f"{name}.yaml"))


@cache
def _defaults(problem: str, solver: str) -> Config:
    shared = {
        key: value for key, value in _load("config").items() if key not in ("defaults", "hydra")
    }
    groups = {"problem": _load(f"problem/{problem}"), "solver": _load(f"solver/{solver}")}
    return Job.from_config(problem, solver, OmegaConf.create(shared | groups)).config
