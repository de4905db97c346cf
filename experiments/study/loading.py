"""The runs of a results folder as a grid, for `load` and for `report`."""

from dataclasses import replace

from experiments.report.arranging import Entry, of_folder
from experiments.report.grid import Grid
from experiments.store.folder import Store
from experiments.study.planning import lookup_in
from solvers.core.errors import InputError


def grid_of_folder(store: Store) -> Grid:
    """A folder's runs, with their repeats and the labels that were stored with them."""
    if store.is_empty():
        raise InputError(f"{store.folder} holds no runs; give the results_dir of some")
    stored = lookup_in(store)
    entries = []
    for run in stored.runs():
        entry = Entry(run, repeats=stored.repeats_of(run))
        entries += [replace(entry, place=place) for place in store.places(run)] or [entry]
    if not entries:
        raise InputError("none of the folder's runs can be read")
    return of_folder(entries)
