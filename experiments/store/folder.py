"""A folder of runs. Each run's own folder is the record; runs.csv is an index made from them."""

import re
import shutil
import sys
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from experiments.store.files import replacing, unless_read_only, write_text
from experiments.store.labels import Place, places_text, read_places
from experiments.store.record import KEY_IN_NAME, Record
from experiments.store.traces import trace_text
from solvers.core.run_state import Result

RECORD, TRACE, SOLUTION, LABELS = "record.json", "trace.csv", "solution.npz", "labels.json"
RUNS, REPEATS, WORK = "runs", "repeats", ".work"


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

    def records(self, *keys: str) -> list[Record]:
        """Every readable run, oldest first. Keys skip the folders that can't hold them."""
        return self._read(RUNS, keys)

    def repeats(self, *keys: str) -> list[Record]:
        return self._read(REPEATS, keys)

    def _read(self, kind: str, keys: Sequence[str]) -> list[Record]:
        wanted = re.compile("|".join({key[:KEY_IN_NAME] for key in keys}))
        folders = (each for each in self.folder.glob(f"{kind}/*") if wanted.search(each.name))
        return self.read({each / RECORD for each in folders if (each / RECORD).exists()})

    def read(self, paths: set[Path]) -> list[Record]:
        for path in paths - self._parsed.keys():
            try:
                self._parsed[path] = Record.read(path)
            except (OSError, ValueError, KeyError, TypeError) as error:
                self._parsed[path] = None
                _warn_of_unreadable(path, error)
        found = filter(None, (self._parsed[path] for path in paths))
        return sorted(found, key=lambda record: (record.finished, record.run))

    def add(
        self, record: Record, result: Result | None = None, companions: Mapping[str, Any] = {}
    ) -> None:
        """Store a run, with its result if it has one. Its folder appears whole or not at all."""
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
            self.run_folder(record).parent.mkdir(exist_ok=True)
            staging.rename(self.run_folder(record))
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def places(self, record: Record) -> list[Place]:
        """Where the last study that used a run showed it. Unreadable labels count as none."""
        path = record.folder / LABELS
        try:
            return read_places(path.read_bytes())
        except FileNotFoundError:
            return []
        except (OSError, ValueError, KeyError, TypeError, OverflowError) as error:
            _warn_of_unreadable(path, error)
            return []

    def set_places(self, record: Record, places: Sequence[Place]) -> None:
        """Unlike the rest of a run's folder, its labels follow the study that uses it."""
        if places != self.places(record):
            with unless_read_only():
                write_text(record.folder / LABELS, places_text(places))


def _warn_of_unreadable(path: Path, error: Exception) -> None:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
    print(f"warning: skipping unreadable {path}: {cause}", file=sys.stderr)
