"""`load` and `table`, which make a study of stored runs. Neither solves anything."""

from pathlib import Path

from experiments.plan.catalogue import Catalogue
from experiments.plan.defaults import prepared
from experiments.plan.table import OWN, papers_folders
from experiments.runs.reuse import StoredRuns
from experiments.store.folder import Store
from experiments.store.sources import clear_code_caches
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
    clear_code_caches()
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
    grid = TableRuns(StoredRuns([results / OWN, *papers_folders(results)])).whole_grid(found)
    if not any(grid.records()):
        raise InputError(f"no run of table {id} is stored; `acgbench tables {id}` solves them")
    return Study(grid, found.title)
