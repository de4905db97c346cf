"""Whether the present code would still give a stored run.

Built-in code is judged by its behaviour, on a probe and on trials of the parts that a user's code
calls, so that hours of runs survive a comment, a moved file or an upgrade.
A user's modules are judged by their syntax, since a report may not run them.
A data file is read again, since its key follows only its bytes.
"""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from threadpoolctl import threadpool_limits

from experiments.runs import parts, probe
from experiments.store.environment import code_digest
from experiments.store.job import built
from experiments.store.record import Record
from experiments.store.sources import Source, digest_of, is_built_in, locate_module
from experiments.store.targets import OUTSIDE
from solvers.core.arrays import norm
from solvers.core.errors import InputError
from solvers.core.problem import Point

ONE_COUNTING_FROM = 5  # the first format in which an outside solver is counted as a Method is


def judged(records: Iterable[Record]) -> list[Record]:
    """The records, each marked stale or not."""
    digest = cache(digest_of)
    reads_alike: dict[tuple[str, str | None, float | None], bool] = {}

    def is_current(record: Record) -> bool:
        if not record.job().is_identified:
            return False
        if record.format_version < ONE_COUNTING_FROM and _is_outside(record):
            return False
        own = own_sources(record)
        if any(digest(source.path) != source.digest for source in own):
            return False
        if not record.has_result:  # and so nothing that a change of built-in code could outdate
            return True
        if _may_be_read_otherwise(record):
            reading = record.instance_key, record.data_digest, record.tolerance
            if reading not in reads_alike:
                reads_alike[reading] = _is_read_alike(record)
            if not reads_alike[reading]:
                return False
        taken = record.probe or _format_1_probes().get(f"{record.problem} {record.solver}")
        if taken is None or not probe.holds(taken):
            return False
        return parts.behave_as(taken["parts"] if "parts" in taken else _old_parts(record, own))

    with threadpool_limits(1):
        return [record if is_current(record) else replace(record, stale=True) for record in records]


def _is_outside(record: Record) -> bool:
    return bool(record.config["solver"]["_target_"] == OUTSIDE)


def _old_parts(record: Record, own: list[Source]) -> parts.Behaviours:
    return parts.as_in_format_3(parts.used(record.config, own))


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


def own_sources(record: Record) -> list[Source]:
    """A record's own modules, where they are now. One that is not on this machine is left out."""
    found = []
    for source in record.sources or ():
        if is_built_in(source["module"]):  # listed up to format 3
            continue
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
