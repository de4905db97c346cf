"""All that the report's pages draw on: the built-in tables, their runs, and the verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from experiments.report.grid import Grid
from experiments.report.judging.scoreboard import other_draws, scores_of
from experiments.report.judging.verdicts import findings
from experiments.report.table import Table
from experiments.report.tables.layout import beside_published, paper_document
from experiments.store.lookup import Lookup


def renewal(table: Table) -> str:
    quick = " --quick" if table.reduced else ""
    return f"python run.py tables {table.id}{quick} --renew"


class Corpus:
    def __init__(self, stored: Lookup, folder: Path, tables: Sequence[Table]) -> None:
        self.folder, self.tables = folder, {table.id: table for table in tables}
        self.grids = {table.id: Grid.of(table, stored) for table in tables}
        self.documents = {
            table.id: paper_document(table, self.grids[table.id], renewal(table))
            for table in tables
        }
        # Reduced sizes are not the papers', so nothing of them is compared.
        papers = [table for table in tables if table.paper and not table.reduced]
        self.with_published = {
            table.id: beside_published(table, self.grids[table.id], renewal(table))
            for table in papers
        }
        draws = other_draws(tables, self.grids)
        self.scores = [
            score for table in papers for score in scores_of(table, self.grids[table.id], draws)
        ]
        self.findings = list(findings(self.grids)) if papers else []

    def figure(self, name: str, description: str) -> tuple[Path, str]:
        """Where a figure goes, and the Markdown that shows it."""
        return self.folder / "figures" / f"{name}.png", f"![{description}](figures/{name}.png)"
