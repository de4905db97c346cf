"""All that the report's pages draw on: the built-in tables, their runs, and the verdicts."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.paper.as_printed import grid_as_printed, table_as_printed
from experiments.paper.beside import beside_published
from experiments.paper.claims import CLAIMS, OWN_TESTS
from experiments.paper.joining import joined, with_table_in_rows
from experiments.paper.readings import plain_notes_on_readings
from experiments.paper.scoreboard import (
    Score,
    more_repeats,
    other_draws,
    scores_of,
    with_repeats_marked,
)
from experiments.paper.verdicts import findings
from experiments.plan.table import Table
from experiments.report.figures.canvas import Picture
from experiments.report.grid import Grid
from experiments.report.output import Output
from experiments.study.grids import TableRuns
from experiments.study.table_document import document_of

FORM_TABLES = "released", "fitted"  # which run the methods in their several forms
REPEATED_TABLE = "differing"  # which repeats the runs that differ from the papers' more often


def renewal(table: Table) -> str:
    quick = " --quick" if table.reduced else ""
    return f"python run.py tables {table.id}{quick} --renew"


def filled(template: str, **parts: object) -> str:
    """The Markdown of a template beside this file. A part may be several paragraphs."""
    text = Path(__file__).with_name(f"{template}.template.md").read_text("utf-8")
    joined = {k: "\n\n".join(v) if isinstance(v, Iterator) else v for k, v in parts.items()}
    return re.sub(r"\n{3,}", "\n\n", text.format(**joined))


class Corpus:
    def __init__(
        self, output: Output, tables: Sequence[Table], runs: TableRuns, draws: bool
    ) -> None:
        self.output, self.draws_figures = output, draws
        self.tables = {table.id: table for table in tables}
        self.grids = {table.id: runs.grid(table) for table in tables}
        self.documents = {
            table.id: document_of(table, grid, renewal(table), plain_notes_on_readings(table, grid))
            for table, grid in zip(tables, self.grids.values(), strict=True)
        }
        # Reduced sizes are not the papers', so nothing of them is compared.
        papers = [table for table in tables if table.file.paper and not table.reduced]
        others = other_draws(tables, self.grids)
        more = more_repeats(self.tables[REPEATED_TABLE], self.grids[REPEATED_TABLE])
        self.scores = with_repeats_marked(
            score
            for table in papers
            for score in scores_of(table, self.grids[table.id], others, more)
        )
        self.distinct = [score for score in self.scores if not score.same_as]
        self.with_published = {
            table.id: beside_published(
                table, self.grids[table.id], renewal(table), self.scores_in(table.id)
            )
            for table in papers
        }
        self.forms = joined(self.grids[id] for id in FORM_TABLES)
        self.printed_scores = with_repeats_marked(
            score
            for table in map(table_as_printed, papers)
            for score in scores_of(table, grid_as_printed(table, runs, self.forms), others, more={})
        )
        self.findings = list(findings(CLAIMS, self.grids, self.forms)) if papers else []
        self.own_findings = list(findings(OWN_TESTS, self.grids, self.forms)) if papers else []

    def scores_in(self, id: str) -> list[Score]:
        """Those of one table."""
        return [score for score in self.scores if score.table == id]

    def values_in(self, id: str) -> list[Score]:
        """The same, less its times."""
        return [score for score in self.scores_in(id) if not score.is_time]

    def printed_values_in(self, id: str) -> list[Score]:
        """The same, with every method and every column as its paper prints it."""
        return [score for score in self.printed_scores if score.table == id]

    def across(self, *ids: str) -> Grid:
        """The runs of several of the papers' tables."""
        return joined(with_table_in_rows(id, self.grids[id]) for id in ids)

    def figure(self, name: str, title: str, write: Callable[..., None], *arguments: Any) -> str:
        """Have a figure written, and return the Markdown that shows it."""
        if self.draws_figures:
            write(Picture(self.output, f"figures/{name}"), title, *arguments)
        return f"![{title}](figures/{name}.png)"
