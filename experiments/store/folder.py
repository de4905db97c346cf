"""A folder of runs. Each run's own folder is the record; runs.csv is an index made from them."""

import os
import re
import shutil
import sys
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from experiments.store.files import replacing, unless_read_only, write_text
from experiments.store.labels import Position, positions_text, read_positions
from experiments.store.record import KEY_IN_NAME, Record
from experiments.store.traces import TRACE, trace_text
from solvers.core.run_state import Result

RECORD, SOLUTION, LABELS = "record.json", "solution.npz", "labels.json"
RUNS, REPEATS, WORK = "runs", "repeats", ".work"
KEY_OF_A_FOLDER = re.compile(rf"-([0-9a-f]{{{KEY_IN_NAME}}})-[0-9a-f]{{8}}")
# Other processes may add runs, so a listing is renewed: after a second, or after this many times
# the time that it took. Listing then stays a small share of the work, however large the folder.
LISTING_LASTS = 100


class Store:
    """The runs and repeats in one results_dir."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder).expanduser()
        self.index = self.folder / "runs.csv"
        self.work = self.folder / WORK
        self.locks = self.work / "locks"
        self._parsed: dict[Path, Record | None] = {}  # a cache, as records never change
        self._by_key: dict[tuple[str, str], set[str]] = defaultdict(set)  # the runs' folders
        self._listed_until = -float("inf")

    def is_empty(self) -> bool:
        return not any(self.folder.glob(f"{RUNS}/*/{RECORD}"))

    def records(self) -> list[Record]:
        """Every readable run, oldest first."""
        return self.read(self.folder.glob(f"{RUNS}/*/{RECORD}"))

    def repeats(self) -> list[Record]:
        """Every readable repeat, oldest first."""
        return self.read(self.folder.glob(f"{REPEATS}/*/{RECORD}"))

    def with_key(self, key: str, kind: str = RUNS) -> list[Record]:
        """The runs of one key, or with `kind=REPEATS` their repeats. Only their files are read."""
        if monotonic() > self._listed_until:
            self.list_again()
        names = self._by_key[kind, key[:KEY_IN_NAME]]
        paths = (self.folder / kind / name / RECORD for name in names)
        return [run for run in self.read(filter(Path.exists, paths)) if run.key == key]

    def list_again(self) -> None:
        """List the folder afresh, so that `with_key` finds the runs that other processes added."""
        began = monotonic()
        for kind in (RUNS, REPEATS):
            for name in os.listdir(self.folder / kind) if (self.folder / kind).is_dir() else ():
                found = KEY_OF_A_FOLDER.search(name)
                if found:
                    self._by_key[kind, found[1]].add(name)
        self._listed_until = monotonic() + max(1.0, LISTING_LASTS * (monotonic() - began))

    def note(self, record: Record) -> None:
        """Let `with_key` find a run that has just been added, without listing the folder again."""
        self._by_key[record.folder.parent.name, record.key[:KEY_IN_NAME]].add(record.folder.name)

    def read(self, paths: Iterable[Path]) -> list[Record]:
        """The records in these files, oldest first. A damaged one is named once, and left out."""
        paths = list(paths)
        for path in paths:
            if path in self._parsed:
                continue
            try:
                self._parsed[path] = Record.read(path)
            except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
                self._parsed[path] = None
                _warn_of_unreadable(path, error)
        found = filter(None, (self._parsed[path] for path in paths))
        return sorted(found, key=lambda record: (record.finished, record.run))

    def add(
        self, record: Record, result: Result | None = None, companions: Mapping[str, Any] = {}
    ) -> Record:
        """Store a run, with its result if it has one. Its folder appears whole or not at all."""
        record = replace(
            record, folder=self.folder / (REPEATS if record.repeat else RUNS) / record.run
        )
        staging = self.work / "staging" / uuid.uuid4().hex
        try:
            write_text(staging / RECORD, record.to_json())
            if result and not record.repeat:
                write_text(staging / TRACE, trace_text(result.trace))
            if result and record.config["save_solution"]:
                arrays: dict[str, Any] = {**companions, "x": result.x, "v": result.v}
                arrays |= result.duals
                with replacing(staging / SOLUTION) as file:
                    np.savez(file, **arrays)
            record.folder.parent.mkdir(exist_ok=True)
            staging.rename(record.folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        self.note(record)
        return record


def positions_in(folder: Path) -> list[Position]:
    """The cells in which the last study showed a run; none if its labels.json can't be read."""
    try:
        return read_positions((folder / LABELS).read_bytes())
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, OverflowError) as error:
        _warn_of_unreadable(folder / LABELS, error)
        return []


def store_positions(folder: Path, positions: Sequence[Position]) -> None:
    """Write a run's labels.json, which is the only file of its folder that is ever rewritten."""
    if positions != positions_in(folder):
        with unless_read_only():
            write_text(folder / LABELS, positions_text(positions))


def _warn_of_unreadable(path: Path, error: Exception) -> None:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
    print(f"warning: skipping unreadable {path}: {cause}", file=sys.stderr)
