"""The command `report`."""

from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path

from experiments.cli.console import command_line
from experiments.cli.progress import announce, failed, solve_all, warn_of_stale
from experiments.cli.selection import Launching
from experiments.plan.config_dir import import_root
from experiments.report.comparison import add_comparison
from experiments.report.grid import Grid
from experiments.report.output import Output
from experiments.runs.scheduler import Scheduler
from experiments.runs.staleness import own_sources
from experiments.store.folder import Store
from experiments.store.index import write_index
from experiments.store.record import Record
from experiments.study.grids import grid_of_folder
from solvers.core.errors import counted


def report(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Turn a folder of runs into a comparison table, convergence plots and profiles."""
    parser.add_argument("folder", nargs="?", default="results", help="a results_dir")
    parser.add_argument("--output", type=Path, help="default: FOLDER/report")
    parser.add_argument("--renew", action="store_true", help="solve stale runs again first")
    parser.add_argument("--no-figures", action="store_true", help="write the tables alone")
    options = parser.parse_args(arguments)
    store = Store(options.folder.removeprefix("results_dir="))
    grid, is_complete = grid_of_folder(store), True
    if options.renew:
        is_complete = _renew(store, _renewable(grid), options.config_dir)
        grid = grid_of_folder(store)
    stale = _renewable(grid)
    config_dir = options.config_dir or _module_folder(stale)
    renewal = command_line("report", str(store.folder), "--renew", config_dir=config_dir)
    output = Output(options.output or store.folder / "report")
    add_comparison(output, grid, renewal if stale else "", not options.no_figures)
    output.write()
    print(f"{counted(len([*grid.records()]), 'run')} compared in {output.folder / 'README.md'}")
    write_index(store)
    warn_of_stale(len(stale), renewal)
    return is_complete


def _renewable(grid: Grid) -> list[Record]:
    return [run for run in grid.stale() if run.job().is_rebuildable]


def _renew(store: Store, stale: Iterable[Record], config_dir: str | None) -> bool:
    """Solve these runs again, and return whether all went well."""
    settings = {"results_dir": str(store.folder.resolve()), "reuse": False}
    with Scheduler(Launching([], None, config_dir).backend(store.folder)) as scheduler:
        work = scheduler.prepare(run.job().with_settings(**settings) for run in stale)
        announce(work, [store.folder])
        return not failed(solve_all(scheduler, work))


def _module_folder(records: Iterable[Record]) -> str | None:
    """The --config-dir from which these runs' own modules can be imported."""
    for source in (source for record in records for source in own_sources(record)):
        return import_root(source.module, source.path)
    return None
