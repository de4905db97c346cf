"""Whether the code that made a stored run has changed since. None of a user's code is run here."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.runs import probe
from experiments.store.record import Record
from experiments.store.sources import UNLOADED, SourceFile, edits_behind, locate_module, of_file
from experiments.store.syntax import syntax_digest


def marked(run: Record, sources: Sequence[SourceFile] | None = None) -> Record:
    """The run, marked as stale if its code has changed, or as unchecked if that can't be told.

    `sources` are the user's modules as they stand. By default they are found by the record's paths.
    """
    job = run.job()
    sources = own_sources(run) if sources is None else sources
    now = {source.module: of_file(source.digest) for source in sources}
    then = {source["module"]: source["digest"] for source in run.sources or ()}
    has_changed = any(of_file(then[module]) != now[module] for module in then.keys() & now.keys())
    if has_changed or run.edited != edits_behind(job.targets, tuple(sources)):
        return replace(run, stale=True)
    if not job.has_own_code:
        return run if run.probe is None or probe.holds(run.probe) else replace(run, stale=True)
    is_known = job.is_identified and run.sources is not None
    is_as_written = all(module in now and UNLOADED not in then[module] for module in then)
    return run if is_known and is_as_written else replace(run, unchecked=True)


def own_sources(run: Record) -> list[SourceFile]:
    """The user's modules that a run used, as they are now. Any that is not found is left out."""
    found = []
    for source in run.sources or ():
        results_dir = run.folder.resolve().parents[1]
        stored = [results_dir / source[name] for name in ("relative", "path") if name in source]
        beside = next((path.resolve() for path in stored if path.is_file()), None)
        if path := beside or locate_module(source["module"]):
            found.append(SourceFile(source["module"], path, syntax_digest(path)))
    return found
