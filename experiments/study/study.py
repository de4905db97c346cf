"""A set of runs, and all that is drawn from it: DataFrames, summaries, figures and files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from experiments.report.grid import Grid, grid_of
from experiments.report.marks import legend
from experiments.report.table import Plot, Table
from experiments.report.tables import summaries
from experiments.report.tables.files import write_forms, write_table
from experiments.report.tables.layout import paper_document, per_metric, title_of
from experiments.report.tables.sheet import Document
from experiments.report.text import plain
from experiments.report.traces import read_trace
from experiments.runs.staleness import judged
from experiments.store.files import write_text
from experiments.store.folder import Store
from experiments.store.index import index_row
from experiments.store.lookup import Lookup
from experiments.store.record import Record
from solvers.core.errors import InputError, check_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Summary(pd.DataFrame):
    """A statistic over seeds. Its LaTeX and Markdown add the spread, and set the best in bold."""

    _metadata: ClassVar[list[str]] = ["_document"]  # what pandas is to take for no column
    _document: Document

    def to_latex(self, buf: str | Path | None = None) -> str | None:
        return _returned(self._document.latex(), buf)

    def to_markdown(self, buf: str | Path | None = None) -> str | None:
        return _returned(self._document.body(), buf)

    def _repr_html_(self) -> str:
        return self._document.html()


def _returned(text: str, path: str | Path | None) -> str | None:
    if path is None:
        return text
    write_text(Path(path), text)
    return None


class Study:
    """Runs of some solvers on some rows. `compare`, `load` and `table` each make one."""

    def __init__(self, grid: Grid, stored: Lookup, table: Table | None = None) -> None:
        self.grid, self.table = grid, table
        # The grid's are as a table shows them, with the median time of any repeats.
        self._stored = {run.run: run for run in stored.runs()}

    @classmethod
    def of_table(cls, table: Table, stored: Lookup) -> Study:
        return cls(Grid.of(table, stored), stored, table)

    @classmethod
    def of_folder(cls, store: Store) -> Study:
        if store.is_empty():
            raise InputError(f"{store.folder} holds no runs; give the results_dir of some")
        if not (records := judged(store.records())):
            raise InputError("none of the folder's runs can be read")
        return cls(grid_of(records), Lookup(records))

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A line for each run: its `label` and `row`, the columns of runs.csv, and `stale`."""
        return pd.DataFrame(
            [names | index_row(run) | {"stale": run.stale} for names, run in self._named_runs()]
        )

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A line for each traced iteration: its `run` and `label`, and the columns of trace.csv."""
        frames = [read_trace(run).assign(run=run.run, **names) for names, run in self._named_runs()]
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def _named_runs(self) -> Iterator[tuple[dict[str, Any], Record]]:
        """A run that several rows share is listed with the first of them."""
        seen = set()
        for row, runs in self.grid.rows.items():
            for solver, run in runs.items():
                if (solver, run.run) not in seen:
                    seen.add((solver, run.run))
                    names = {"label": plain(self.grid.label(solver)), "row": plain(row)}
                    yield names, self._stored[run.run]

    def summary(self, metric: str = "prox_evals", statistic: str = "median") -> Summary:
        """A row for each instance and a column for each label, with a statistic over the seeds.

        `statistic` is median, mean or geometric_mean. Counts and times are those of the runs that
        converged, and `seconds` is CPU time.
        """
        self.grid.check_metric(metric)
        grid = replace(self.grid, metrics=[metric])
        found = summaries.samples(grid, metric, statistic)
        summary = Summary(
            [[row[s].centre if s in row else None for s in grid.solvers] for row in found.values()],
            [*map(plain, found)],
            [plain(grid.label(solver)) for solver in grid.solvers],
            dtype=float,
        )
        summary._document = summaries.summary(grid, statistic, self._title, f"summary-{metric}")
        return summary

    def plot(
        self,
        x: str = "prox_evals",
        y: str = "gap",
        ax: Axes | None = None,
        *,
        row: str | None = None,
    ) -> Axes:
        """Draw y against x: the median over seeds, with their range as a band.

        Both are columns of the trace, or `gap`: the objective less the least on that instance. Or x
        is a setting, such as "solver.alpha", and y a metric. `row` chooses one of the summary's.
        """
        instances = {plain(name): rows for name, rows in self.grid.instances().items()}
        if row is not None:
            check_choice("row", row, instances)
        return self._draw(Plot(x, y), ax, list(self.grid.rows) if row is None else instances[row])

    def profile(
        self, cost: str = "prox_evals", kind: str = "performance", ax: Axes | None = None
    ) -> Axes:
        """Draw the share of rows solved within a factor of the best cost, or ("data") a budget."""
        return self._draw(Plot(profile=cost, kind=kind), ax, list(self.grid.rows))

    def _draw(self, plot: Plot, axes: Axes | None, rows: list[str]) -> Axes:
        from experiments.report.figures import curves, files, style

        axes = axes or style.new_axes()
        files.draw(axes, plot, curves.Traces(self.grid), self.grid.solvers, rows)
        if entries := style.legend_of([axes]):
            axes.legend(entries.values(), entries, frameon=False, handlelength=3)
        return axes

    @property
    def _title(self) -> str:
        return title_of(self.table) if self.table else "Comparison"

    def document(self, renewal: str = "") -> Document:
        if self.table:
            return paper_document(self.table, self.grid, renewal)
        sheets = [*per_metric(self.grid), *summaries.best_settings(self.grid)]
        return Document(self._title, sheets, legend(self.grid, renewal))

    def write_tables(self, stem: Path, summary_stem: Path, renewal: str) -> list[Document]:
        """Write its table, and its summary if it has seeds to sum up."""
        grid, table = self.grid, self.table
        for metric in grid.metrics if any(grid.records()) else ():
            grid.check_metric(metric)
        write_table(stem, document := self.document(renewal), grid, table)
        if len(grid.instances()) == len(grid.rows) or not any(grid.records()):
            return [document]
        statistic, id = (table.statistic, f"{table.id}-summary") if table else ("median", None)
        summary = summaries.summary(grid, statistic, f"{self._title}: summary", id)
        rows = list(summaries.summary_rows(grid, statistic))
        write_forms(summary_stem, summary, rows, bool(table and table.reduced))
        return [document, summary]

    def write_figures(self, folder: Path, renewal: str) -> list[str]:
        from experiments.report.figures.files import write_figures

        if not any(self.grid.records()):
            return []
        plots, reduced = (self.table.plots, self.table.reduced) if self.table else ((), False)
        advice = f"to solve them again: {renewal}" if self.table else ""
        return write_figures(self.grid, folder, plots, " (REDUCED SIZES)" * reduced, advice)

    def _overview(self) -> Document:
        if len(self.grid.instances()) < len(self.grid.rows):
            return summaries.summary(self.grid, "median", self._title)
        return self.document()

    def __repr__(self) -> str:
        return self._overview().body()

    def _repr_html_(self) -> str:
        return self._overview().html()
