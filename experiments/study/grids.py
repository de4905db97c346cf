"""Runs put into a grid: those of some jobs, of a table, or of a folder."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from experiments.plan.spec import Row
from experiments.plan.table import Table
from experiments.report.arranging import GridEntry, of_folder
from experiments.report.grid import Grid, Runs, repeats_to_show, timed
from experiments.report.ranking import judged
from experiments.report.traces import largest_running_average
from experiments.runs.reuse import StoredRuns, repeats_of
from experiments.runs.staleness import marked
from experiments.store.folder import REPEATS, Store, positions_in
from experiments.store.job import Job
from experiments.store.labels import Label
from experiments.store.record import Record
from experiments.store.start import are_alike
from solvers.core.errors import InputError


def grid_of_rows(
    rows: Sequence[Row],
    columns: Mapping[str, Label],
    metrics: Sequence[str],
    entry_of: Callable[[Job], GridEntry | None],
    shown_as: Callable[[Record, str], Record] = lambda run, column: run,
) -> Grid:
    """The runs of some rows' jobs. `shown_as` gives a run's values as its column reads them."""
    shown, repeats = {}, {}
    originals: dict[str, Record] = {}
    for row in rows:
        entries = {name: entry for name, job in row.jobs.items() if (entry := entry_of(job))}
        runs = _on_one_draw({name: entry.run for name, entry in entries.items()})
        originals |= {run.run: run for run in runs.values()}
        made = {name: entry.repeats for name, entry in entries.items()}
        repeats[row.key] = {
            name: [shown_as(run, name) for run in each]
            for name, each in repeats_to_show(runs, made, "seconds" in metrics).items()
        }
        shown[row.key] = {
            name: timed(shown_as(run, name), repeats[row.key].get(name, []))
            for name, run in runs.items()
        }
    blank = {(row.key, name) for row in rows for name in columns if name not in row.jobs}
    labels = {row.key: row.name for row in rows}
    grid = Grid(shown, list(columns), metrics, blank, repeats, columns, labels, originals)
    own_limits = {(row.key, name) for row in rows if row.has_own_limits for name in row.jobs}
    return replace(grid, own_limits=own_limits)


def _on_one_draw(runs: Runs) -> Runs:
    """A row's runs, with any marked as stale whose problem differs from the newest run's."""
    newest_last = sorted(runs.values(), key=lambda run: run.finished)
    newest = {run.instance_key: run.fingerprint for run in newest_last if run.fingerprint}
    return {
        name: run
        if are_alike(run.fingerprint, newest.get(run.instance_key))
        else replace(run, stale=True)
        for name, run in runs.items()
    }


class TableRuns:
    """The runs that tables show: those that a command has just solved, and else the stored ones."""

    def __init__(self, stored: StoredRuns, ended: Mapping[Hashable, Record] | None = None) -> None:
        self._stored = stored
        self._ended = ended or {}  # by their jobs' signatures
        self._entries: dict[Hashable, GridEntry | None] = {}  # tables share many runs

    def entry(self, job: Job) -> GridEntry | None:
        """A job's run with its repeats, if it has one."""
        if job.signature not in self._entries:
            run = self._ended.get(job.signature) or self._stored.find(job).run
            entry = GridEntry(run, repeats=self._stored.repeats_of(job, run)) if run else None
            self._entries[job.signature] = entry
        return self._entries[job.signature]

    def grid(self, table: Table) -> Grid:
        shown_as = partial(as_in_table, table)
        grid = grid_of_rows(table.rows, table.columns, table.file.metrics, self.entry, shown_as)
        return judged(replace(grid, keeps_convention=not table.own, notes=table.notes))

    def whole_grid(self, table: Table) -> Grid:
        """A table's grid for `acgbench.table`, from which a user may take any metric.

        A run then has the same values in every table that shares it. So times are chosen as if the
        table showed them, and act's Max is its largest curvature.
        """
        file = table.file
        timed_file = replace(file, metrics=[*file.metrics, "seconds"], max_of_averages=[])
        metrics = [*file.metrics, "curvature_avg_max"] if file.max_of_averages else file.metrics
        return replace(self.grid(replace(table, file=timed_file)), metrics=metrics)


def as_in_table(table: Table, run: Record, column: str) -> Record:
    """The run with its values as a table counts them, as under the file's `plus_iterations`."""
    if {column, run.solver} & set(table.file.plus_iterations):
        run = replace(run, prox_evals=run.prox_evals + run.iterations)
    if column in table.file.max_of_averages:
        run = replace(run, curvature_max=largest_running_average(run))
    return run


def grid_of_folder(store: Store) -> Grid:
    """A folder's runs as they were recorded, with their repeats and their labels."""
    if store.is_empty():
        raise InputError(f"{store.folder} holds no runs; give the results_dir of some")
    entries = []
    for run in map(marked, store.records()):
        entry = GridEntry(run, repeats=repeats_of(run, store.with_key(run.key, REPEATS)))
        entries += [replace(entry, position=position) for position in positions_in(run.folder)] or [
            entry
        ]
    if not entries:
        raise InputError("none of the folder's runs can be read")
    return judged(of_folder(entries))
