"""A folder of runs. Each run's own folder is the record; runs.csv is an index made from them."""

from __future__ import annotations

import csv
import hashlib
import io
import shutil
import sys
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from experiments.store.files import csv_text, replacing, write_text
from experiments.store.job import SECTIONS
from experiments.store.record import KEY_IN_NAME, UNSTORED, Record
from experiments.store.targets import arguments
from solvers.core.history import TraceRow
from solvers.core.run_state import Result

RECORD, TRACE, SOLUTION = "record.json", "trace.csv", "solution.npz"
RUNS, REPEATS, WORK = "runs", "repeats", ".work"
NESTED = ("extras", "config", "environment", "sources", "probe")
UNLISTED = ("data_digest", "fit_line", "fit_higher_is_better", "repeat", *NESTED, *UNSTORED)
PLAIN_COLUMNS = [each.name for each in fields(Record) if each.name not in UNLISTED]


class Store:
    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder).expanduser()
        self.index = self.folder / "runs.csv"
        self.work = self.folder / WORK
        self._parsed: dict[Path, Record | None] = {}  # a run is never rewritten

    def run_folder(self, record: Record) -> Path:
        return self.folder / (REPEATS if record.repeat else RUNS) / record.run

    def lock(self, name: str) -> FileLock:
        (self.work / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.work / "locks" / name)

    def is_empty(self) -> bool:
        return not any(self.folder.glob(f"{RUNS}/*/{RECORD}"))

    def records(self, key: str = "") -> list[Record]:
        """Every readable run, oldest first. A key skips the folders that can't hold it."""
        return self._read(RUNS, key)

    def repeats(self, key: str = "") -> list[Record]:
        return self._read(REPEATS, key)

    def _read(self, kind: str, key: str) -> list[Record]:
        paths = list(self.folder.glob(f"{kind}/*{key[:KEY_IN_NAME]}*/{RECORD}"))
        for path in set(paths) - self._parsed.keys():
            try:
                self._parsed[path] = Record.read(path)
            except (OSError, ValueError, KeyError, TypeError) as error:
                self._parsed[path] = None
                print(f"warning: skipping unreadable {path}: {error}", file=sys.stderr)
        found = filter(None, (self._parsed[path] for path in paths))
        return sorted(found, key=lambda record: (record.finished, record.run))

    def add(self, record: Record, result: Result, companions: Mapping[str, Any]) -> None:
        """Store a run. Its folder appears whole or not at all."""
        staging = self.work / "staging" / uuid.uuid4().hex
        try:
            write_text(staging / RECORD, record.to_json())
            if not record.repeat:
                write_text(staging / TRACE, trace_text(result.trace))
            if record.config["save_solution"]:
                arrays: dict[str, Any] = {**companions, "x": result.x, "v": result.v}
                arrays |= result.duals
                with replacing(staging / SOLUTION) as file:
                    np.savez(file, **arrays)
            self.run_folder(record).parent.mkdir(exist_ok=True)
            staging.rename(self.run_folder(record))
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def write_index(self) -> None:
        """Rebuild runs.csv. One that somebody has edited is first copied aside."""
        with self.lock("index"):
            rows = [_index_row(record) for record in self.records()]
            columns = list(dict.fromkeys(name for row in rows for name in row)) or PLAIN_COLUMNS
            text = csv_text(columns, ([row.get(name) for name in columns] for row in rows))
            old = self.index.read_bytes() if self.index.exists() else b""
            if old == text.encode("utf-8", "backslashreplace"):
                return
            if not _cells(old.decode("utf-8", "replace")) <= _cells(text):
                copy = self.folder / f"runs.edited-{hashlib.sha256(old).hexdigest()[:8]}.csv"
                with replacing(copy) as file:
                    file.write(old)
                print(f"note: {self.index} had been changed; it is kept as {copy}", file=sys.stderr)
            write_text(self.index, text)


def _index_row(record: Record) -> dict[str, object]:
    settings = {
        f"{section}.{name}": value
        for section in SECTIONS
        for name, value in arguments(record.config[section]).items()
    }
    machine = {name: record.environment[name] for name in ("commit", "cpu", "blas_threads")}
    return (
        {name: getattr(record, name) for name in PLAIN_COLUMNS} | machine | settings | record.extras
    )


def _cells(text: str) -> set[tuple[object, ...]]:
    """Every filled cell, with its run and column, so that order and new columns don't count."""
    try:
        rows = list(csv.DictReader(io.StringIO(text)))
    except csv.Error:
        rows = []
    cells = {
        (row.get("run"), name, str(cell)) for row in rows for name, cell in row.items() if cell
    }
    return {*cells} if cells or not text else {(text,)}


def trace_text(trace: Sequence[TraceRow]) -> str:
    """Four digits keep traces small. The objective and the notes stay whole, for their gaps."""
    columns = TraceRow._fields[:-1]
    notes = list(dict.fromkeys(name for row in trace for name in row.notes))

    def cell(name: str, value: float | None) -> float | None:
        if not isinstance(value, float):
            return None if value is None else int(value)
        return float(value if name == "objective" else f"{value:.4g}")

    lines = ([*map(cell, columns, row), *map(row.notes.get, notes)] for row in trace)
    return csv_text([*columns, *notes], lines)
