"""runs.csv: a row for each run of a folder, made from the records."""

import csv
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields

from experiments.store.files import csv_text, replacing, unless_read_only
from experiments.store.folder import RECORD, RUNS, Store
from experiments.store.job import SECTIONS
from experiments.store.locks import locked
from experiments.store.record import MACHINE, SPENT, UNSTORED, Record
from experiments.store.targets import arguments
from solvers.core.errors import InputError

NESTED = (
    "extras",
    "config",
    "environment",
    "sources",
    "edited",
    "probe",
    "start_watched",
    "fingerprint",
    "first_iterations",
    "unknown_counts",
)
IF_KNOWN = ("start_objective", "start_residual", "known_optimum", "message")  # the last columns
UNLISTED = (
    "data_digest",
    "queued_seconds",
    "fit_line",
    "fit_higher_is_better",
    "repeat",
    *NESTED,
    *UNSTORED,
)
PLAIN_COLUMNS = [each.name for each in fields(Record) if each.name not in (*UNLISTED, *IF_KNOWN)]
MADE_FROM = "index.json"  # in .work: the digest and columns of runs.csv, and its records' stamps
NAME_OF_A_RUN = re.compile(r".+-[0-9a-f]{6}-[0-9a-f]{8}")

# By run, the size and modification time of its record.json. They show an edit without a read.
Stamps = dict[str, str]


def index_row(record: Record) -> dict[str, object]:
    settings = {
        f"{section}.{name}": value
        for section in SECTIONS
        for name, value in arguments(record.config[section]).items()
    }
    machine = {name: record.environment[name] for name in MACHINE}
    plain = {name: getattr(record, name) for name in PLAIN_COLUMNS}
    if not record.has_result:
        plain |= dict.fromkeys(SPENT)
    plain |= dict.fromkeys(record.uncounted)
    others = {name: getattr(record, name) for name in IF_KNOWN}
    known = {name: value for name, value in others.items() if value is not None}
    return plain | machine | settings | record.extras | known


def check_index(store: Store) -> None:
    """Refuse a folder that has no runs, but a runs.csv that is the user's own."""
    if store.index.exists() and store.is_empty():
        header = ",".join(PLAIN_COLUMNS[:3]).encode()
        if not store.index.read_bytes().startswith(header):
            raise InputError(
                f"{store.index} was not written by acgbench, and would be replaced; "
                "move it, or choose another results_dir"
            )


def write_index(store: Store) -> None:
    """Bring runs.csv up to date. Only new records are read, unless something else has changed."""
    with unless_read_only(), locked(store.locks / "index"):
        stamps = _stamps(store)
        old = store.index.read_bytes() if store.index.exists() else b""
        content, columns = _extended(store, old, stamps) or _rebuilt(store, old, stamps)
        if content != old:
            with replacing(store.index) as file:
                file.write(content)
        made_from = {"digest": _digest(content), "columns": columns, "runs": stamps}
        with suppress(OSError):  # without it, the next run only takes longer
            (store.work / MADE_FROM).write_text(json.dumps(made_from), "utf-8")


def _extended(store: Store, old: bytes, stamps: Stamps) -> tuple[bytes, list[str]] | None:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        known = json.loads((store.work / MADE_FROM).read_bytes())
        if known["digest"] == _digest(old) and known["runs"].items() <= stamps.items():
            rows, columns = _rows(store, stamps.keys() - known["runs"].keys()), known["columns"]
            if not any(row.keys() - columns for row in rows):
                return old + _content(columns, rows).removeprefix(_content(columns, [])), columns
    return None


def _rebuilt(store: Store, old: bytes, stamps: Stamps) -> tuple[bytes, list[str]]:
    """The content and columns of a new runs.csv. An edited old one is first copied aside."""
    rows = _rows(store, stamps)
    columns = list(dict.fromkeys(name for row in rows for name in row)) or PLAIN_COLUMNS
    content = _content(columns, rows)
    kept = {cell for cell in _cells(old) if not _is_deleted(cell[0], stamps)}
    if content != old and not kept <= _cells(content):
        copy = store.folder / f"runs.edited-{_digest(old)[:8]}.csv"
        with replacing(copy) as file:
            file.write(old)
        print(f"note: {store.index} had been changed; it is kept as {copy}", file=sys.stderr)
    return content, columns


def _is_deleted(run: object, stamps: Stamps) -> bool:
    """Whether a row is that of a run whose folder has been deleted, which is no edit."""
    return isinstance(run, str) and run not in stamps and bool(NAME_OF_A_RUN.fullmatch(run))


def _rows(store: Store, runs: Iterable[str]) -> list[dict[str, object]]:
    return [*map(index_row, store.read(store.folder / RUNS / run / RECORD for run in runs))]


def _stamps(store: Store) -> Stamps:
    stamps, folder = {}, str(store.folder / RUNS)
    for run in os.listdir(folder) if os.path.isdir(folder) else ():
        with suppress(OSError):
            found = os.stat(f"{folder}/{run}/{RECORD}")
            stamps[run] = f"{found.st_size} {found.st_mtime_ns}"
    return stamps


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _content(columns: list[str], rows: list[dict[str, object]]) -> bytes:
    text = csv_text(columns, ([row.get(name) for name in columns] for row in rows))
    return text.encode("utf-8", "backslashreplace")


def _cells(content: bytes) -> set[tuple[object, ...]]:
    """The filled cells of a CSV, each with its run and column, for a comparison in any order."""
    try:
        rows = list(csv.DictReader(io.StringIO(content.decode("utf-8", "replace"))))
    except csv.Error:
        rows = []
    cells = {(row.get("run"), key, str(cell)) for row in rows for key, cell in row.items() if cell}
    return {*cells} if cells or not content else {(content,)}
