"""The subcommands: their arguments, and what each one does.

Reports are imported where they are used, so that a plain run does not load Matplotlib.
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from experiments.cli.overrides import choices
from experiments.cli.planning import Plan
from experiments.report.catalogue import Edition, select_tables
from experiments.runs import verification
from experiments.store.folder import Store
from solvers.core.errors import InputError, check_choice, check_integer

QUICK_BATCH = 10  # runs to a Hydra task, which costs more to set up than a quick run to solve


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def run(name: str, arguments: Sequence[str]) -> int:
    commands = {command.__name__: command for command in (tables, reproduce, report, verify)}
    check_choice("command", name, commands)
    command = commands[name]
    return command(_Parser(f"acgbench {name}", description=command.__doc__), arguments)


def _declare_selection(parser: ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar="ID|KEY=VALUE",
        help="table ids (default: all), results_dir=DIR, and Hydra launcher overrides",
    )
    parser.add_argument("--solvers", default="", help="solve only these, such as ac,acf")
    parser.add_argument("--problems", default="", help="solve only these, such as qp,svm")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one per core)")


def _names(group: str, listing: str) -> list[str]:
    names = listing.replace(",", " ").split()
    for name in names:
        check_choice(group, name, choices(group, None))
    return names


class Selection:
    """The arguments that `tables` and `reproduce` share."""

    def __init__(self, options: Namespace) -> None:
        self.tables = select_tables([word for word in options.words if "=" not in word])
        self.solvers = _names("solver", options.solvers)
        self.problems = _names("problem", options.problems)
        settings = dict(word.split("=", 1) for word in options.words if "=" in word)
        self.results = Path(settings.pop("results_dir", "results")).expanduser()
        for key in settings:
            if not key.lstrip("+").startswith("hydra"):
                check_choice("setting for tables", key, ["results_dir", "hydra/launcher"])
        if settings.setdefault("hydra/launcher", "joblib") == "joblib":
            if options.jobs is not None:
                check_integer("--jobs", options.jobs)
            settings.setdefault("hydra.launcher.n_jobs", options.jobs or -1)
            settings.setdefault("hydra.launcher.batch_size", 1)
        self.launcher = [f"{key}={value}" for key, value in settings.items()]


def tables(parser: ArgumentParser, arguments: Sequence[str]) -> int:
    """Solve the runs that the tables lack, then render them."""
    _declare_selection(parser)
    parser.add_argument("--quick", action="store_true", help="reduced sizes, in DIR/quick")
    parser.add_argument("--finish", action="store_true", help="lift the provisional time limits")
    parser.add_argument("--render-only", action="store_true", help="solve nothing")
    options = parser.parse_intermixed_args(arguments)
    chosen = Selection(options)
    edition = Edition(options.quick, options.finish)
    store = Store(chosen.results / ("quick" if edition.quick else "paper"))
    plan = Plan.of(
        store, chosen.tables, edition, chosen.solvers, chosen.problems, same_code=edition.quick
    )
    complete = options.render_only or plan.solve(
        chosen.launcher, QUICK_BATCH if edition.quick else 1
    )

    from experiments.report.paper import render

    render(store, store.folder if edition.quick else chosen.results, chosen.tables, edition)
    return 0 if complete else 1


def reproduce(parser: ArgumentParser, arguments: Sequence[str]) -> int:
    """Solve the tables' runs afresh in DIR/reproduce, and compare them with DIR/paper."""
    _declare_selection(parser)
    chosen = Selection(parser.parse_intermixed_args(arguments))
    committed = Store(chosen.results / "paper")
    if not committed.records():
        raise InputError(f"{committed.folder} holds no runs to compare with")
    store = Store(chosen.results / "reproduce")
    plan = Plan.of(store, chosen.tables, Edition(), chosen.solvers, chosen.problems, same_code=True)
    plan.solve(chosen.launcher)

    from experiments.report.drift import compare

    return 0 if compare(plan.jobs, store, committed) else 1


def report(parser: ArgumentParser, arguments: Sequence[str]) -> int:
    """Turn a folder of runs into a comparison table, convergence plots and profiles."""
    parser.add_argument("folder", nargs="?", default="results", help="a results_dir")
    parser.add_argument("--output", type=Path, help="default: FOLDER/report")
    options = parser.parse_args(arguments)
    store = Store(options.folder.removeprefix("results_dir="))

    from experiments.report.folder import render

    render(store, options.output or store.folder / "report")
    return 0


def verify(parser: ArgumentParser, arguments: Sequence[str]) -> int:
    """Check the certificates of runs that were made with save_solution=true."""
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a folder in DIR/runs")
    verdicts = [verification.verify(run) for run in parser.parse_args(arguments).runs]
    return 0 if all(verdicts) else 1
