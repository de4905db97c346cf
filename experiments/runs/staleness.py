"""Whether the present code would still give a stored run.

Built-in code is judged by a probe, so that hours of runs survive a comment or an upgrade.
A user's code is judged by a digest of its files, and then by replaying the run's first iterations.
A data file of a built-in problem is read again, since its key follows only its bytes.
"""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from pathlib import Path

from experiments.runs import probe
from experiments.runs.instance import Instance
from experiments.runs.replay import replays
from experiments.store.environment import code_digest
from experiments.store.job import built
from experiments.store.names import is_built_in
from experiments.store.paths import NUMERICAL_PACKAGES
from experiments.store.record import Record
from experiments.store.sources import Source, digest_of, locate_module
from experiments.store.targets import OUTSIDE
from experiments.store.threads import at_most_threads
from solvers.core.arrays import norm
from solvers.core.errors import InputError
from solvers.core.problem import Point

ONE_COUNTING_FROM = 5  # the first format in which an outside solver is counted as a Method is
OWN_SOURCES_FROM = 4  # the first format whose `sources` has no built-in module


class Standing(Enum):
    CURRENT = auto()
    STALE = auto()
    UNCHECKED = auto()


def judged(records: Iterable[Record]) -> list[Record]:
    """The records, each marked as stale, as unchecked, or as neither."""
    return Judge().marked(records)


class Judge:
    """Replays each run once, and so must not outlive an edit of the code or the data."""

    def __init__(self) -> None:
        self._replayed: dict[Path, Standing] = {}  # by the run's folder
        self._digest_of = cache(digest_of)
        self._reads_alike: dict[tuple[str, str | None, float | None], bool] = {}
        self._instance: Instance | None = None  # the last that a replay needed

    def marked(self, records: Iterable[Record]) -> list[Record]:
        """As `judged` gives them."""
        records = list(records)
        # In this order, the runs of one instance follow one another, and it is built once.
        order = sorted(range(len(records)), key=lambda index: records[index].instance_key)
        with at_most_threads(1):
            for index in order:
                records[index] = _marked(records[index], self._standing(records[index]))
        self._instance = None
        return records

    def _standing(self, record: Record) -> Standing:
        job = record.job()
        is_counted_otherwise = record.format_version < ONE_COUNTING_FROM and _is_outside(record)
        if not job.is_identified or is_counted_otherwise:
            return Standing.STALE
        own = own_sources(record)
        if any(self._digest_of(source.path) != source.digest for source in own):
            return Standing.STALE
        if record.has_result and not (self._is_read_alike(record) and _probe_holds(record)):
            return Standing.STALE
        if len(own) < len(_listed_sources(record)):
            return Standing.UNCHECKED
        if not (record.has_result and job.has_own_code):
            return Standing.CURRENT
        # A folder of results does not get to name a file that is then run.
        if job.is_rebuildable and all(locate_module(source.module) for source in own):
            if record.folder not in self._replayed:
                self._replayed[record.folder] = self._by_replay(record)
            return self._replayed[record.folder]
        # Only a replay would show a change in a built-in prox or method that the user's code calls.
        is_same_release = record.environment["code"] == code_digest()
        return Standing.CURRENT if is_same_release else Standing.UNCHECKED

    def _by_replay(self, record: Record) -> Standing:
        job = record.job().with_settings(results_dir=str(record.folder))  # so that it is seeded
        instance = self._instance
        if instance is None or instance.job.config["problem"] != job.config["problem"]:
            instance = self._instance = Instance(job)
        try:
            if replays(record, job, instance):
                return Standing.CURRENT
            return Standing.STALE if instance.is_repeatable() else Standing.UNCHECKED
        except Exception:  # as when its data, or a library that it needs, is not here
            return Standing.UNCHECKED

    def _is_read_alike(self, record: Record) -> bool:
        if not _may_be_read_otherwise(record):
            return True
        reading = record.instance_key, record.data_digest, record.tolerance
        if reading not in self._reads_alike:
            self._reads_alike[reading] = _is_read_alike(record)
        return self._reads_alike[reading]


def _marked(record: Record, standing: Standing) -> Record:
    if standing is Standing.CURRENT:
        return record
    return replace(
        record, stale=standing is Standing.STALE, unchecked=standing is Standing.UNCHECKED
    )


def _is_outside(record: Record) -> bool:
    return bool(record.config["solver"]["_target_"] == OUTSIDE)


def _probe_holds(record: Record) -> bool:
    taken = record.probe or _format_1_probes().get(f"{record.problem} {record.solver}")
    return taken is not None and probe.holds(taken)


def _may_be_read_otherwise(record: Record) -> bool:
    problem = record.config["problem"]
    has_file = isinstance(problem.get("data"), str) and is_built_in(problem["_target_"])
    return has_file and record.environment["code"] != code_digest()


def _is_read_alike(record: Record) -> bool:
    """Whether today's readers make the same problem of the file that the run had."""
    job = record.job()
    try:
        if job.instance_key != record.instance_key:
            return True  # another file by now, with runs of its own
    except (InputError, OSError):
        return True  # not on this machine, and so can't be judged
    try:
        problem, read = built(job)
    except InputError:
        return False
    if record.data_digest:
        return record.has_read(read)
    # Earlier formats have no digest, but their tolerance holds ‖∇f(z0)‖, which follows the data.
    base = problem.base
    tolerance = job.stop().absolute_tolerance(norm(base.gradient(Point(base.start))))
    same_size = problem.instance == record.instance
    return same_size and math.isclose(tolerance, record.tolerance or tolerance, rel_tol=1e-9)


def _listed_sources(record: Record) -> list[dict[str, str]]:
    listed = record.sources or []
    if record.format_version >= OWN_SOURCES_FROM:
        return listed
    return [each for each in listed if each["module"].partition(".")[0] not in NUMERICAL_PACKAGES]


def own_sources(record: Record) -> list[Source]:
    """A record's own modules, where they are now. One that is not on this machine is left out."""
    found = []
    for source in _listed_sources(record):
        results_dir = record.folder.resolve().parents[1]
        stored = [results_dir / source[name] for name in ("relative", "path") if name in source]
        beside = next((path.resolve() for path in stored if path.is_file()), None)
        # A module of that name that can be imported is the one that a new run would use.
        if path := locate_module(source["module"]) or beside:
            found.append(Source(source["module"], path, source["digest"]))
    return found


@cache
def _format_1_probes() -> dict[str, probe.Probe]:
    """Records of format 1 hold no probe. These were taken with the release that wrote them."""
    lines = (probe.FOLDER / "format_1.jsonl").read_text("utf-8").splitlines()
    return {entry["pair"]: entry for entry in map(json.loads, lines)}
