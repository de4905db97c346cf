"""The subcommands: their arguments, and what each one does. Each returns whether all went well.

Reports are imported where they are used, so that a plain run does not load Matplotlib.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from hydra.types import RunMode

from experiments.launching import seam
from experiments.launching.checking import check
from experiments.launching.console import command_line
from experiments.launching.launch import Launch, fix_sweep_dir
from experiments.plan.catalogue import Catalogue
from experiments.plan.config_dir import choices
from experiments.plan.overrides import explained, protect_paths, quote
from experiments.plan.table import Table
from experiments.runs import verification
from experiments.runs.failures import record_failure
from experiments.runs.staleness import own_sources
from experiments.store.folder import Store
from experiments.store.index import write_index
from experiments.store.job import Job
from experiments.store.lookup import Lookup
from experiments.store.record import Record
from experiments.study.planning import Plan, jobs_of, lookup_in, solve_repeats, stores_under
from solvers.core.errors import InputError, check_choice, check_integer, counted
from solvers.core.status import Status

QUICK_BATCH = 10  # runs to a Hydra task, which costs more to set up than a quick run to solve
ADD_HELP = 'more solvers, each with any parameters and label: "fista,ac alpha=1 as Bold AC"'
DOUBT_REPEATS = 4  # as many as the committed runs have


def strict(parser: ArgumentParser, name: str) -> ArgumentParser:
    """The parser, made to complain in one line like everything else."""

    def complain(message: str) -> NoReturn:
        raise InputError(f"{message}; see `{name} --help`")

    parser.error = complain  # type: ignore[method-assign]
    return parser


def run(name: str, arguments: Sequence[str], config_dir: str | None) -> bool:
    commands = {command.__name__: command for command in (tables, reproduce, report, verify)}
    check_choice("command", name, commands)
    parser = ArgumentParser(f"acgbench {name}", description=commands[name].__doc__)
    parser.add_argument("--config-dir", default=config_dir, metavar="DIR", help="your own files")
    return commands[name](strict(parser, parser.prog), arguments)


def _declare_selection(parser: ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar="ID|KEY=VALUE",
        help="table ids (default: all), results_dir=DIR, and Hydra launcher overrides",
    )
    parser.add_argument("--add", action="append", default=[], metavar="NAME,…", help=ADD_HELP)
    parser.add_argument("--solvers", default="", help="solve only these, such as ac,acf")
    parser.add_argument("--problems", default="", help="solve only these, such as qp,svm")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one per core)")


class Launching:
    """A command's results_dir and launcher, from its KEY=VALUE words."""

    def __init__(self, words: Iterable[str], jobs: int | None, config_dir: str | None) -> None:
        settings = dict(word.split("=", 1) for word in protect_paths(list(words)))
        for key in settings:
            if not key.lstrip("+").startswith("hydra"):
                check_choice("setting for tables", key, ["results_dir", "hydra/launcher"])
        if settings.setdefault("hydra/launcher", "joblib") == "joblib":
            if jobs is not None:
                check_integer("--jobs", jobs)
            settings.setdefault("hydra.launcher.n_jobs", str(jobs or -1))
            settings.setdefault("hydra.launcher.batch_size", "1")
        self.config_dir = config_dir
        self.overrides = [f"{key}={value}" for key, value in settings.items()]
        with seam.session(config_dir) as hydra, explained(self.overrides, config_dir):
            config = hydra.compose_config("config", self.overrides, RunMode.MULTIRUN)
            self.results = Path(str(config.results_dir)).expanduser()

    def launch(self, jobs: list[Job], batch: int = 1, own: bool = True) -> None:
        if own:  # ours are known to be sound, and slow to build
            jobs = _without_skipped(jobs)
        if not jobs:
            return
        folder = f"results_dir={quote(jobs[0].config['results_dir'])}"
        overrides = [*self.overrides, folder, "hydra.mode=MULTIRUN", "hydra.job.chdir=false"]
        with seam.session(self.config_dir) as hydra:
            config = hydra.compose_config("config", overrides, RunMode.MULTIRUN)
            fix_sweep_dir(config)
            Launch(seam.context_of(hydra, config), config, self.config_dir, jobs, batch=batch).run()


def _without_skipped(jobs: list[Job]) -> list[Job]:
    """Check the jobs. One whose solver can't take its problem is recorded as skipped."""
    skipped = check(jobs, may_skip=True)
    for job, reason in skipped:
        record_failure(job, Status.SKIPPED, reason)
    for line in dict.fromkeys(f"{job.label} is skipped: {reason}" for job, reason in skipped):
        print(f"warning: {line}", file=sys.stderr)
    keys = {job.key for job, _ in skipped}
    return [job for job in jobs if job.key not in keys]


class Selection:
    """The arguments that `tables` and `reproduce` share."""

    def __init__(self, options: Namespace, quick: bool = False, finish: bool = False) -> None:
        config_dir = options.config_dir
        self.catalogue = Catalogue(config_dir, quick, finish)
        ids = [word for word in options.words if "=" not in word]
        self.tables = self.catalogue.select(ids, ",".join(options.add))
        self.jobs_of = partial(
            jobs_of,
            solvers=_names("solver", options.solvers, config_dir),
            problems=_names("problem", options.problems, config_dir),
        )
        settings = (word for word in options.words if "=" in word)
        self.launching = Launching(settings, options.jobs, config_dir)
        self.results = self.launching.results
        self.own, *self.borrowed = stores_under(self.results)
        self.paper = self.borrowed[0]


def _names(group: str, listing: str, config_dir: str | None) -> list[str]:
    names = listing.replace(",", " ").split()
    for name in names:
        check_choice(group, name, choices(group, config_dir))
    return names


def tables(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Solve the runs that the tables lack, then render them. Your own go to DIR/own."""
    _declare_selection(parser)
    parser.add_argument("--quick", action="store_true", help="reduced sizes, in DIR/quick")
    parser.add_argument("--finish", action="store_true", help="lift the provisional time limits")
    parser.add_argument("--renew", action="store_true", help="solve stale runs again")
    parser.add_argument("--no-figures", action="store_true", help="write the tables alone")
    parser.add_argument("--render-only", action="store_true", help="solve nothing")
    parser.add_argument(
        "--repeat", type=int, default=0, metavar="N", help="time each converged run N more times"
    )
    options = parser.parse_intermixed_args(arguments)
    check_integer("--repeat", options.repeat, at_least=0)
    chosen = Selection(options, options.quick, options.finish)
    kept = [word for word in arguments if word not in ("--render-only", "--renew")]
    renewal = command_line("tables", *kept, "--renew", config_dir=options.config_dir)

    from experiments.paper import report as writing

    for table in chosen.tables:
        writing.check_styles(table)

    def solve(
        tables: list[Table], store: Store, borrowed: Sequence[Store] = ()
    ) -> tuple[Plan, bool]:
        if options.quick:
            store, borrowed = Store(chosen.results / "quick"), ()
        plan = Plan(store, chosen.jobs_of(tables), borrowed, options.quick, options.renew, tables)
        batch = QUICK_BATCH if options.quick else 1
        launch = partial(chosen.launching.launch, batch=batch, own=tables[0].own)
        if options.render_only:
            return plan, True
        solved = plan.solve(launch)
        if options.repeat:
            solved &= solve_repeats(plan, options.repeat, launch)
        return plan, solved

    complete, figures = True, not options.no_figures
    stale: set[str] = set()
    if built_in := [table for table in chosen.tables if not table.own]:
        plan, complete = solve(built_in, chosen.paper)
        stored = plan.lookup()
        folder = plan.store.folder if options.quick else chosen.results
        writing.write_built_in(built_in, chosen.catalogue.built_in(), stored, folder, figures)
        stale |= _stale_in(built_in, stored)
    if own := [table for table in chosen.tables if table.own]:
        plan, solved = solve(own, chosen.own, chosen.borrowed)
        complete = complete and solved
        stored = plan.lookup()
        folder = plan.store.folder / "own" if options.quick else plan.store.folder
        writing.write_own(own, stored, folder, renewal, figures)
        stale |= _stale_in(own, stored)
    _warn_of_stale(len(stale), renewal)
    return complete


def _stale_in(tables: Iterable[Table], stored: Lookup) -> set[str]:
    jobs = (job for table in tables for row in table.rows for job in row.jobs.values())
    return {run.run for run in map(stored.shown, jobs) if run and run.stale}


def _warn_of_stale(count: int, renewal: str) -> None:
    if count:
        stale = f"{counted(count, 'run is', 'runs are')} stale, as the code has changed"
        print(f"warning: {stale}; to renew: {renewal}", file=sys.stderr)


def reproduce(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Solve the tables' runs afresh in DIR/reproduce, and compare them with the stored ones."""
    _declare_selection(parser)
    chosen = Selection(parser.parse_intermixed_args(arguments))
    stores = [chosen.paper]
    if any(table.own for table in chosen.tables):
        stores = [chosen.own, *chosen.borrowed]
    if all(store.is_empty() for store in stores):
        raise InputError(f"{chosen.paper.folder} holds no runs to compare with")
    jobs = chosen.jobs_of(chosen.tables)
    if not jobs:
        raise InputError("no run of these tables has the solvers and problems that you named")
    plan = Plan(Store(chosen.results / "reproduce"), jobs, same_code=True)
    launch = partial(chosen.launching.launch, own=len(stores) > 1)
    plan.solve(launch)

    from experiments.runs.drift import Comparison

    stored = lookup_in(*stores)
    comparison = Comparison(plan.jobs, stored, plan.lookup())
    if comparison.doubtful:
        print("some runs differ; their repeats will show whether rounding moves them as much")
        doubtful = replace(plan, jobs=comparison.doubtful)
        solve_repeats(doubtful, DOUBT_REPEATS, launch, capped_too=True)
        comparison = Comparison(plan.jobs, stored, plan.lookup())
    return comparison.report(chosen.results)


def report(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Turn a folder of runs into a comparison table, convergence plots and profiles."""
    parser.add_argument("folder", nargs="?", default="results", help="a results_dir")
    parser.add_argument("--output", type=Path, help="default: FOLDER/report")
    parser.add_argument("--renew", action="store_true", help="solve stale runs again first")
    parser.add_argument("--no-figures", action="store_true", help="write the tables alone")
    options = parser.parse_args(arguments)
    store = Store(options.folder.removeprefix("results_dir="))

    from experiments.paper.report import write_report
    from experiments.study.loading import grid_of_folder

    grid, complete = grid_of_folder(store), True
    if options.renew:
        plan = Plan(store, [record.job() for record in _renewable(grid.stale())], renew=True)
        complete = plan.solve(Launching([], None, options.config_dir).launch)
        grid = grid_of_folder(store)
    stale = _renewable(grid.stale())
    config_dir = options.config_dir or _module_folder(stale)
    renewal = command_line("report", str(store.folder), "--renew", config_dir=config_dir)
    output = options.output or store.folder / "report"
    write_report(grid, output, renewal if stale else "", not options.no_figures)
    write_index(store)
    _warn_of_stale(len(stale), renewal)
    return complete


def _renewable(stale: Iterable[Record]) -> list[Record]:
    return [run for run in stale if run.job().is_rebuildable]


def _module_folder(records: Iterable[Record]) -> Path | None:
    """The --config-dir from which these runs' own modules can be imported."""
    for source in (source for record in records for source in own_sources(record)):
        module = source.path.parent if source.path.stem == "__init__" else source.path
        return module.parents[source.module.count(".")]
    return None


def verify(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Check the certificates of runs that were made with save_solution=true."""
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a folder in DIR/runs")
    verdicts = [verification.verify(run) for run in parser.parse_args(arguments).runs]
    return all(verdicts)
