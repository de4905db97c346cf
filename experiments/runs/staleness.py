"""Whether the present code would still give a stored run.

Built-in code is judged by its behaviour on a probe, so that hours of runs survive a comment or a
moved file. A user's modules are judged by their syntax, since a report may not run them.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_limits

from experiments.runs import probe
from experiments.store.record import Record
from experiments.store.sources import digest_of, locate_module


def judged(records: Iterable[Record]) -> list[Record]:
    """The records, each marked stale or not."""
    digest = cache(digest_of)

    def is_current(record: Record) -> bool:
        for source in record.sources or ():
            path = source_file(record, source)
            if path and digest(path) != source["digest"]:
                return False
        taken = record.probe or _format_1_probes().get(f"{record.problem} {record.solver}")
        return taken is not None and probe.holds(taken)

    with threadpool_limits(1):
        return [record if is_current(record) else replace(record, stale=True) for record in records]


def source_file(record: Record, source: dict[str, str]) -> Path | None:
    """Where a record's module is now. None if it is not on this machine, and so can't be judged."""
    results_dir = record.folder.resolve().parents[1]
    stored = [results_dir / source[name] for name in ("relative", "path") if name in source]
    found = next((path.resolve() for path in stored if path.is_file()), None)
    # A module of that name that can be imported is the one that a new run would use.
    return locate_module(source["module"]) or found


@cache
def _format_1_probes() -> dict[str, probe.Probe]:
    """Records of format 1 hold no probe. These were taken with the release that wrote them."""
    lines = (probe.FOLDER / "format_1.jsonl").read_text("utf-8").splitlines()
    return {entry["pair"]: entry for entry in map(json.loads, lines)}
