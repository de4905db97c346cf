"""The files of one table: its list of runs, its summary and its figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from experiments.plan.table import Table
from experiments.report.accuracy import Traces
from experiments.report.figures.drawing import Drawing, checked_styles
from experiments.report.figures.files import add_figures
from experiments.report.figures.style import LineStyle
from experiments.report.output import Output
from experiments.report.tables import overview, summaries
from experiments.report.tables.files import (
    FORMATS,
    CellKey,
    CsvLine,
    add_formats,
    add_repeats,
    cell_lines,
)
from experiments.report.tables.latex import latex_article
from experiments.report.tables.sheet import Document
from experiments.report.text import natural
from experiments.store.files import slug
from experiments.store.labels import SOLVER_SEED
from experiments.study.table_document import document_of, parameter_rows

ARTICLE_FILE = "tables/all.tex"
TABLE = "tables/table_"  # followed by its id


@dataclass(frozen=True)
class Remarks:
    """What a paper adds to a table: notes below it, and entries of its CSV."""

    notes: Sequence[str] = ()
    cells: Mapping[CellKey, CsvLine] = field(default_factory=dict)


def files_of(tables: Sequence[Table]) -> Iterator[str]:
    """The files that these tables are sure to get, whatever their runs."""
    yield ARTICLE_FILE
    for table in tables:
        yield from (f"{TABLE}{table.id}.{suffix}" for suffix in FORMATS)


def add_table(output: Output, table: Table, traces: Traces, renewal: str, remarks: Remarks) -> None:
    """Add a table's files. With seeds, or in a user's sweep or with a tau, add a summary too."""
    file, has_runs = table.file, any(traces.grid.records())
    grid = traces.measured(file.metrics, file.tau) if has_runs else traces.grid

    def add(stem: str, document: Document, lines: Sequence[CsvLine]) -> None:
        lines = [line | {"size": "reduced"} for line in lines] if table.reduced else lines
        add_formats(output, stem, document, lines)

    cells = cell_lines(grid, file.forms)
    for cell, line in cells.items():
        line |= {name: line[name] or value for name, value in remarks.cells.get(cell, {}).items()}
    lines = parameter_rows(table) if file.parameters else list(cells.values())
    add(f"{TABLE}{table.id}", document_of(table, grid, renewal, remarks.notes), lines)
    add_repeats(output, f"tables/repeats_{table.id}.csv", traces.grid)
    if has_runs and (grid.has_seeds or (table.own and (file.varies_a_solver or file.tau))):
        title, id = f"{table.title}: summary", f"{table.id}-summary"
        summarise = overview.over_seeds if table.is_wide else summaries.summary
        summary = summarise(grid, file.statistic, title, id)
        add(f"tables/summary_{table.id}", summary, [*summaries.summary_rows(grid, file.statistic)])


def check_styles(table: Table) -> dict[str, LineStyle]:
    """A table's `styles`, which are refused if they name no column or no keyword of a line."""
    labels = [label.without(SOLVER_SEED) for label in table.columns.values()]
    return checked_styles(table.file.styles, labels)


def add_own_figures(output: Output, table: Table, traces: Traces) -> None:
    """Add the figures of a user's table."""
    note = " (REDUCED SIZES)" if table.reduced else ""
    drawing, prefix = Drawing(traces, check_styles(table)), f"figures/table_{slug(table.id)}/"
    each_row = not table.is_combined  # a combined table's rows are drawn with their own tables
    add_figures(output, prefix, drawing, table.file.plots, table.file.tau, note, each_row)


def add_own_article(output: Output) -> None:
    """Add one document of a user's tables, with those of earlier commands."""
    names = output.names()
    sources = (name for name in names if name.startswith(TABLE) and name.endswith(".tex"))
    parts = []
    for id in sorted((name[len(TABLE) : -len(".tex")] for name in sources), key=natural):
        files = {id: f"{TABLE}{id}.tex", f"{id}-summary": f"tables/summary_{id}.tex"}
        for number, name in files.items():
            if name in names:
                parts.append((number, output.read(name).decode("utf-8", "replace")))
    output.add(ARTICLE_FILE, latex_article(parts))
