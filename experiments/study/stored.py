"""The ways to a study of runs that are stored already. Neither solves anything."""

from dataclasses import replace
from pathlib import Path

from experiments.plan.catalogue import Catalogue
from experiments.plan.defaults import prepared
from experiments.plan.table import OWN, papers_folders
from experiments.runs.reuse import StoredRuns
from experiments.store.folder import Store
from experiments.store.sources import look_again
from experiments.study.grids import TableRuns, grid_of_folder
from experiments.study.study import Study
from solvers.core.errors import InputError

Folder = str | Path | None


def load(folder: str | Path) -> Study:
    """The runs that a results_dir holds, under the labels that `compare` last gave them.

    None of your code is run. A run is marked as stale if a file of its code has changed.

    Parameters
    ----------
    folder
        A results_dir. Runs of one label that ended differently each get a column.

    Returns
    -------
    Study
    """
    look_again()
    return Study(grid_of_folder(Store(folder)))


def table(id: str, *, results_dir: str | Path = "results", config_dir: Folder = None) -> Study:
    """The stored runs of a table. Nothing is solved.

    Parameters
    ----------
    id
        The table's name, such as "7".
    results_dir, config_dir
        As for `acgbench tables`.

    Returns
    -------
    Study
    """
    results = Path(results_dir)
    found = Catalogue(prepared(config_dir), results=results).table(str(id))
    # A study has every metric as it was recorded, whichever of them its table prints.
    file = replace(found.file, metrics=[*found.file.metrics, "seconds"], max_of_averages=[])
    runs = TableRuns(StoredRuns([results / OWN, *papers_folders(results)]))
    metrics = [*found.file.metrics, *(["curvature_avg_max"] if found.file.max_of_averages else [])]
    grid = replace(runs.grid(replace(found, file=file)), metrics=metrics)
    if not any(grid.records()):
        raise InputError(f"no run of table {id} is stored; `acgbench tables {id}` solves them")
    return Study(grid, found.title)
