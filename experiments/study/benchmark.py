"""`benchmark`: a user's solvers on the rows of the papers' tables, beside the stored runs."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.plan.arguments import axes_of, settings_of, solvers_of
from experiments.plan.benchmark import Budget, combined
from experiments.plan.catalogue import Catalogue
from experiments.plan.defaults import prepared
from experiments.plan.settings import Setting
from experiments.plan.spec import Axes, CellRule, Spec
from experiments.plan.table import Table, papers_folders
from experiments.runs.reuse import StoredRuns
from experiments.store.labels import Label
from experiments.store.record import LIMIT_SETTINGS
from experiments.study.execution import Execution
from experiments.study.grids import TableRuns, as_in_table, grid_of_rows
from experiments.study.study import Study
from solvers.core.errors import InputError, check_choice

Folder = str | Path | None

OWN_PREFIX = "own "  # starts the key of a user's column, so that their "ac" is not the rival's


def benchmark(
    solvers: Iterable[Any] | Mapping[str, Any],
    tables: str | Iterable[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    results_dir: Folder = None,
    config_dir: Folder = None,
    jobs: int = 1,
    errors: str = "warn",
    repeat: int = 0,
    reuse: bool = False,
) -> Study:
    """Run your solvers on the rows of the papers' tables, beside each table's stored runs.

    Each run of yours may take 45 s, or 450 s on matrix completion. These limits are cut in
    proportion if all runs together could take over 55 minutes.

    Parameters
    ----------
    solvers
        As for `compare`, or what `Study.best` returns.
    tables
        The tables' names, such as ["1", "7", "5.1"]. The default is every table with counts.
    settings
        Settings of your solvers' runs, such as {"stop.max_seconds": 600} for another budget. They
        leave the rivals alone, and can't change the problem or the tolerance.
    vary
        Parameters of your solvers with several values, such as {"solver.seed": range(5)}.
    repeat
        How many times each converged run is timed here, the rivals' included. Without it, times
        are not compared. The rivals of Table 12 take 20 CPU hours each time.
    results_dir, config_dir, jobs, errors, reuse
        As for `compare`.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = benchmark({"Ours": "auto"}, tables=["7"])
    >>> float(study.summary("iterations").loc["SVM, M = 13", "UP"])
    116.0
    """
    execution = Execution(results_dir, jobs, errors, repeat, reuse)
    shared, axes = settings_of(settings), axes_of(vary)
    catalogue = Catalogue(prepared(config_dir))
    own = solvers_of(solvers)
    _check_same_instances([*shared, *(each for solver in own for each in solver.settings)], axes)
    papers = combined(_tables(catalogue, tables))
    problems = [catalogue.problem_of(row) for row in papers.rows]
    of_solvers = [each for each in shared if each.section == "solver"]
    spec = Spec(problems, own, of_solvers, axes, catalogue.config_dir, execution.folder, reuse)
    budget = Budget.of([papers], len(replace(spec, problems=problems[:1]).lay_out()[1]))
    of_runs = [each for each in shared if each not in of_solvers]
    problems = [
        replace(problem, rules=[CellRule([budget.setting(row.problem), *of_runs])])
        for problem, row in zip(problems, papers.rows, strict=True)
    ]
    has_own_budget = any(each.key == "stop.max_seconds" for each in shared)
    notes = [] if has_own_budget else [budget.note(papers.rows)]
    table = _beside(papers, replace(spec, problems=problems))

    stored = StoredRuns(papers_folders(catalogue.results))
    found = TableRuns(stored)
    rivals = {
        job.signature: found.entry(job)
        for row in table.rows
        for column, job in row.jobs.items()
        if column in papers.columns
    }
    for note in notes:
        print(note, file=sys.stderr)
    entries = execution.entries(table.rows, table.columns, stored, rivals)
    grid = grid_of_rows(
        table.rows,
        table.columns,
        [*table.file.metrics, *(["seconds"] if repeat else [])],
        lambda job: entries.get(job.signature),
        partial(as_in_table, table),
    )
    return Study(replace(grid, notes=notes), table.title, solvers=spec.solvers_as_run())


def _tables(catalogue: Catalogue, ids: str | Iterable[str] | None) -> list[Table]:
    files = catalogue.papers_with_runs()
    if ids is None:
        ids = [id for id, file in files.items() if file.has_counts]
    is_one = isinstance(ids, str) or not isinstance(ids, Iterable)
    chosen = [str(id) for id in ([ids] if is_one else ids)]
    if not chosen:
        raise InputError('a benchmark needs tables, such as ["1", "7"], and got none')
    for id in chosen:
        check_choice("table of the papers", id, files)
    return [catalogue.table(id) for id in chosen]


def _check_same_instances(settings: Sequence[Setting], vary: Axes) -> None:
    """Refuse settings that would give a user's solver another problem than the stored runs had."""
    for each in settings:
        if each.section in ("problem", "stop") and each.key not in LIMIT_SETTINGS:
            raise InputError(
                f"{each.key} would change what the stored rivals have solved; use compare for that"
            )
    for key in vary:
        if not key.lstrip("+").startswith("solver."):
            raise InputError(f"a benchmark varies only your solvers' parameters, and not {key}")


def _beside(papers: Table, spec: Spec) -> Table:
    """The papers' table with the user's columns after its own. All jobs get the user's folder."""
    rows, labels = spec.lay_out()
    taken = {label.text for label in papers.columns.values()}
    for label in labels.values():
        if label.text in taken:
            raise InputError(f"a rival is called {label.text!r}; give your solver another label")
    columns: dict[str, Label] = {**papers.columns}
    columns |= {OWN_PREFIX + key: label for key, label in labels.items()}
    folder = None if spec.results_dir is None else str(spec.results_dir)
    joined = []
    for theirs, ours in zip(papers.rows, rows, strict=True):
        jobs = {key: job.with_settings(results_dir=folder) for key, job in theirs.jobs.items()}
        jobs |= {OWN_PREFIX + key: job for key, job in ours.jobs.items()}
        joined.append(replace(theirs, jobs=jobs))
    return replace(papers, rows=joined, columns=columns)
