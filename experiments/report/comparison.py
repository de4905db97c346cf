"""The files of `report`: the table, the summary and the figures of a folder's runs."""

from collections import defaultdict

from experiments.report.accuracy import Traces
from experiments.report.figures.drawing import Drawing
from experiments.report.figures.files import add_figures
from experiments.report.grid import Grid
from experiments.report.output import Output
from experiments.report.plot import Plot
from experiments.report.tables import overview, summaries
from experiments.report.tables.files import add_formats, add_repeats, cell_lines
from experiments.report.tables.sweeps import cost_of
from experiments.report.text import markdown_page
from experiments.store.labels import SEEDS

TITLE = "Comparison"


def add_comparison(output: Output, grid: Grid, renewal: str, figures: bool) -> None:
    """`renewal` is the command that solves its stale runs again."""
    documents = [overview.every_run(grid, TITLE, renewal)]
    add_formats(output, "comparison", documents[0], list(cell_lines(grid).values()))
    add_repeats(output, "repeats.csv", grid)
    if grid.has_seeds:
        documents.append(overview.over_seeds(grid, "median", f"{TITLE}: summary"))
        add_formats(output, "summary", documents[1], list(summaries.summary_rows(grid, "median")))
    links = add_figures(output, "", Drawing(Traces(grid)), _sweeps(grid)) if figures else []
    output.add("README.md", markdown_page([*(each.markdown() for each in documents), *links]))


def _sweeps(grid: Grid) -> list[Plot]:
    """The cost against each setting that has several values for one solver or one problem."""
    values = defaultdict(set)
    for label in (*grid.columns.values(), *grid.row_labels.values()):
        for shown in label.without(*SEEDS).shown_settings:
            values[label.name, shown.setting].add(shown.value)
    swept = dict.fromkeys(setting for (_, setting), own in values.items() if len(own) > 1)
    plots = (Plot(setting, cost_of(grid)) for setting in swept if setting)
    return [plot for plot in plots if plot.is_of_a_setting]
