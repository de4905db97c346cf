"""The command `tables`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence

from experiments.cli.console import command_line
from experiments.cli.progress import announce, failed, repeat_all, solve_all, warn_of_stale
from experiments.cli.selection import Selection, declare_selection
from experiments.paper.report import PAGES, add_report, remarks_on
from experiments.plan.repeats import check_repeats
from experiments.plan.table import OWN, Table, papers_folders
from experiments.report.accuracy import Traces
from experiments.report.output import Output
from experiments.runs.notes import notes_on_reuse
from experiments.runs.reuse import StoredRuns
from experiments.runs.scheduler import Scheduler
from experiments.study import table_files
from experiments.study.grids import TableRuns
from solvers.core.errors import counted


def tables(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Solve the runs that the tables lack, then render them. Your own go to DIR/own."""
    declare_selection(parser)
    parser.add_argument("--quick", action="store_true", help="reduced sizes, in DIR/quick")
    parser.add_argument("--finish", action="store_true", help="lift the provisional time limits")
    parser.add_argument("--renew", action="store_true", help="solve stale runs again")
    parser.add_argument("--no-figures", action="store_true", help="write the tables alone")
    parser.add_argument("--render-only", action="store_true", help="solve nothing")
    parser.add_argument(
        "--repeat", type=int, default=0, metavar="N", help="time each converged run N more times"
    )
    options = parser.parse_intermixed_args(arguments)
    check_repeats("--repeat", options.repeat)
    chosen = Selection(options, options.quick, options.finish)
    for table in chosen.tables:
        table_files.check_styles(table)
    kept = [each for each in arguments if each not in ("--render-only", "--renew")]
    renewal = command_line("tables", *kept, "--renew", config_dir=options.config_dir)

    is_complete = True
    stale: set[str] = set()
    for own in dict.fromkeys(sorted(table.own for table in chosen.tables)):
        group = _Group(chosen, own, options)
        runs = TableRuns(group.stored)
        if not options.render_only:
            runs, is_solved = group.solve()
            is_complete = is_complete and is_solved
        group.render(runs, renewal)
        stale |= _stale_in(group.tables, runs)
    warn_of_stale(len(stale), renewal)
    return is_complete


class _Group:
    """The chosen tables that are built in, or those that are the user's. Each kind has a folder."""

    def __init__(self, chosen: Selection, own: bool, options: Namespace) -> None:
        self.chosen, self.own, self.options = chosen, own, options
        self.tables = [table for table in chosen.tables if table.own == own]
        self.folder = chosen.catalogue.folder(own)
        self.borrowed = [] if options.quick else papers_folders(chosen.results)
        self.stored = StoredRuns(self.borrowed, same_code=options.quick)
        results = self.folder if options.quick else chosen.results
        self.output = Output(results / OWN if own else results)

    def solve(self) -> tuple[TableRuns, bool]:
        """The tables' runs once the missing ones are solved, and whether all of those went well."""
        count, jobs = self.options.repeat, self.chosen.jobs(self.tables)
        check_repeats("--repeat", count, len(jobs))
        with Scheduler(
            self.chosen.launching.backend(self.folder),
            self.stored,
            keeps_stale=not self.options.renew,
            is_trusted=not self.own,  # our own problems are sound, and slow to build
            revisits=count > 0,
        ) as scheduler:
            work = scheduler.prepare(jobs)
            if work.batches or count:  # check the output files before any long solve
                pages = [] if self.own else PAGES
                self.output.check([*pages, *table_files.files_of(self.tables)])
            announce(work, list(dict.fromkeys([self.folder, *self.borrowed])))
            ended = solve_all(scheduler, work)
            runs = ((each.job, each.record) for each in ended if not each.record.stale)
            converged = [(job, run) for job, run in runs if run.converged]
            repeats = repeat_all(scheduler, converged, count) if count else []
        for note in notes_on_reuse(work, ended, "reuse=true"):
            print(note, file=sys.stderr)
        if failures := failed([*ended, *repeats]):
            print(
                f"{counted(failures, 'run has', 'runs have')} failed; the same command tries again"
            )
        by_job = {each.job.signature: each.record for each in ended}
        return TableRuns(self.stored, by_job), not failures

    def render(self, runs: TableRuns, renewal: str) -> None:
        """Write the tables' files."""
        output, figures = self.output, not self.options.no_figures
        if self.own:
            for table in self.tables:
                traces = Traces(runs.grid(table))
                table_files.add_table(
                    output, table, traces, renewal, remarks_on(table, traces.grid)
                )
                if figures and any(traces.grid.records()):
                    table_files.add_own_figures(output, table, traces)
            table_files.add_own_article(output)
            also = f"; figures in {output.folder / 'figures'}" if figures else ""
        else:
            add_report(output, self.tables, self.chosen.catalogue.built_in(), runs, figures)
            also = f"; report in {output.folder / 'README.md'}"
        output.write()
        print(f"tables in {output.folder / 'tables'}{also}")


def _stale_in(tables: Iterable[Table], runs: TableRuns) -> set[str]:
    return {run.run for table in tables for run in runs.grid(table).stale()}
