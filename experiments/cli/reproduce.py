"""The command `reproduce`."""

from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from experiments.cli.progress import announce, repeat_all, solve_all
from experiments.cli.selection import Selection, declare_selection
from experiments.paper.overturned import overturned
from experiments.plan.table import Table, papers_folders
from experiments.report.arranging import GridEntry
from experiments.runs.backend import Backend
from experiments.runs.drift import Comparison, Pair
from experiments.runs.reuse import StoredRuns
from experiments.runs.scheduler import Scheduler
from experiments.store.job import Job
from experiments.study.grids import TableRuns
from solvers.core.errors import InputError

DOUBT_REPEATS = 4  # as many as the committed runs have


def reproduce(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Solve the tables' runs afresh in DIR/reproduce, and compare them with the stored ones."""
    declare_selection(parser)
    chosen = Selection(parser.parse_intermixed_args(arguments))
    has_own = any(table.own for table in chosen.tables)
    jobs = chosen.jobs(chosen.tables)
    if not jobs:
        raise InputError("no run of these tables has the solvers and problems that you named")
    stored = TableRuns(StoredRuns(papers_folders(chosen.results)))
    folder = chosen.results / "reproduce"
    backend = chosen.launching.backend(folder)
    entries = [(job, stored.entry(job)) for job in jobs]
    comparison = solved_afresh(entries, folder, backend, has_own, _shown_metrics(chosen.tables))
    fresh = {pair.stored.run: pair.fresh for pair, _ in comparison.compared if pair.stored}
    for table in chosen.tables:
        if table.file.paper:
            for line in overturned(table, stored.grid(table), fresh):
                print(line)
    return comparison.report(chosen.results)


def _shown_metrics(tables: Iterable[Table]) -> dict[str, list[str]]:
    """What these tables show of each run, by its key. A time is not expected to repeat."""
    shown: dict[str, list[str]] = defaultdict(list)
    for table in tables:
        metrics = [metric for metric in table.file.metrics if metric != "seconds"]
        for row in table.rows:
            for column, job in row.jobs.items():
                shown[job.key] += metrics
                if column in table.file.max_of_averages:
                    shown[job.key].append("curvature_avg_max")
    return shown


def solved_afresh(
    stored: Sequence[tuple[Job, GridEntry | None]],
    folder: Path,
    backend: Backend,
    has_own: bool = False,
    shown: Mapping[str, Collection[str]] | None = None,
) -> Comparison:
    """Solve jobs into a folder, and compare each with its stored run and that run's repeats.

    Parameters
    ----------
    stored
        Each job, with its stored run if it has one.
    folder, backend
        Where the fresh runs go, and where they are solved.
    has_own
        Whether any job is from a user's table, and so has to be checked first.
    shown
        By a job's key, the metrics to compare besides the counts and the objective.
    """
    results_dir = str(folder.expanduser().resolve())
    jobs = [job.with_settings(results_dir=results_dir) for job, _ in stored]
    fresh_runs = StoredRuns(same_code=True)
    with Scheduler(backend, fresh_runs, is_trusted=not has_own, revisits=True) as scheduler:
        work = scheduler.prepare(jobs)
        announce(work, [folder])
        fresh = {each.job.signature: each.record for each in solve_all(scheduler, work)}
        pairs = [
            Pair(
                job,
                stored=entry.run if entry else None,
                fresh=fresh[job.signature],
                stored_repeats=entry.repeats if entry else (),
                shown=shown.get(job.key, ()) if shown else (),
            )
            for job, (_, entry) in zip(jobs, stored, strict=True)
        ]
        comparison = Comparison(pairs)
        if not comparison.doubtful:
            return comparison
        print("some runs differ; their repeats will show whether rounding moves them as much")
        doubtful = [(pair.job, pair.fresh) for pair in comparison.doubtful]
        repeats = defaultdict(list)
        for outcome in repeat_all(scheduler, doubtful, DOUBT_REPEATS):
            if outcome.record.has_result:
                repeats[outcome.job.repeat_of].append(outcome.record)
    return Comparison([replace(pair, fresh_repeats=repeats[pair.fresh.run]) for pair in pairs])
