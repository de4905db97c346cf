"""A user's tables, and ours with their solvers added. Nothing here is committed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from experiments.report.figures.comparison import figures_of
from experiments.report.grid import Grid
from experiments.report.table import Table
from experiments.report.tables.files import write_table
from experiments.report.tables.layout import paper_document
from experiments.report.tables.sheet import latex_article
from experiments.report.text import natural
from experiments.store.files import slug, write_text
from experiments.store.lookup import Lookup

MOST_PLOTTED_ROWS = 8


def render(stored: Lookup, folder: Path, tables: Sequence[Table], renewal: str) -> set[str]:
    """Write each table with its figures; return the names of the stale runs in them."""
    stale = set()
    for table in tables:
        grid = Grid.of(table, stored)
        stale |= {record.run for record in grid.stale()}
        document = paper_document(table, grid, renewal)
        write_table(folder / "tables" / f"table_{table.id}", document, grid, table)
        if any(grid.records()):
            note = " (REDUCED SIZES)" if table.reduced else ""
            figures_of(
                grid, folder / "figures" / f"table_{slug(table.id)}", MOST_PLOTTED_ROWS, note
            )
    # From the files, so that the tables of earlier commands stay in it.
    paths = sorted((folder / "tables").glob("table_*.tex"), key=lambda path: natural(path.stem))
    parts = ((path.stem.removeprefix("table_"), path.read_text("utf-8")) for path in paths)
    write_text(folder / "tables" / "all.tex", latex_article(parts))
    print(f"tables in {folder / 'tables'}; figures in {folder / 'figures'}")
    return stale
