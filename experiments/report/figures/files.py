"""Figures as files: those that every study gets, and those that a table's `plots` asks for."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from experiments.report.figures import canvas
from experiments.report.figures.drawing import Drawing, Panel
from experiments.report.figures.style import COLOURS
from experiments.report.grid import Grid
from experiments.report.output import Output
from experiments.report.plot import Plot
from experiments.report.text import markdown, plain
from experiments.store.files import slug
from solvers.core.errors import InputError, counted

CONVERGENCE: Sequence[Plot] = (
    Plot("prox_evals", "relative_residual"),
    Plot("seconds", "relative_residual"),
    Plot("prox_evals", "gap"),
)
COSTS = Plot(profile="prox_evals"), Plot(profile="seconds")
LONGEST_NAME = 80  # characters of a row's label in a file's name


@dataclass(frozen=True)
class FigureFile:
    """A figure that is to be written: a panel for each plot, of the runs on some rows."""

    name: str
    title: str
    plots: Sequence[Plot]
    rows: Sequence[str]


def add_figure(
    picture: canvas.Picture,
    title: str,
    plots: Sequence[Plot],
    drawing: Drawing,
    rows: Sequence[str],
) -> None:
    """Add a figure with a panel for each plot. Over ten solvers take several rows of panels."""
    if plots[0].panels:
        canvas.save(drawing.in_panels(plots[0]), picture, title)
        return
    grid = drawing.grid
    solvers = [solver for solver in grid.solvers if grid.column(solver, rows)]
    groups = [solvers] if plots[0].is_of_a_setting else _in_groups(solvers)
    with canvas.panels(picture, title, len(plots), len(groups), stacked=True) as every:
        contents = zip(every, product(groups, plots), strict=True)
        drawing.draw([Panel(axes, plot, group, rows) for axes, (group, plot) in contents])


def _in_groups(solvers: Sequence[str]) -> list[Sequence[str]]:
    """As few groups of equal size as leave each solver of a group a colour of its own."""
    count = max(1, math.ceil(len(solvers) / len(COLOURS)))
    size = max(1, math.ceil(len(solvers) / count))
    return [solvers[start : start + size] for start in range(0, count * size, size)]


def add_figures(
    output: Output,
    prefix: str,
    drawing: Drawing,
    plots: Sequence[Plot] = (),
    tau: float | None = None,
    note: str = "",
    each_row: bool = True,
) -> list[str]:
    """Add the usual figures and these plots, and return Markdown that shows them.

    `prefix` is their folder in the output. `tau` holds for every cost whose plot has none of its
    own, and `note` ends every title. Without `each_row`, no row gets a figure of its own.
    """
    links = []
    taken: set[str] = set()
    for figure in _figures(drawing.grid, plots, each_row):
        name = _unused(figure.name, taken)
        taken.add(name.lower())
        shown = [replace(plot, tau=plot.tau or tau) for plot in figure.plots]
        picture = canvas.Picture(output, prefix + name)
        try:
            add_figure(picture, figure.title + note, shown, drawing, figure.rows)
            links.append(f"![{markdown(figure.title)}]({name}.png)")
        except InputError as error:
            print(
                f"warning: {output.folder / picture.name}.png is left out: {error}", file=sys.stderr
            )
    return links


def _unused(name: str, taken: set[str]) -> str:
    """The name, with a number if it is taken. Some file systems ignore case."""
    unused = name
    number = 1
    while unused.lower() in taken:
        number += 1
        unused = f"{name}-{number}"
    return unused


def _figures(grid: Grid, plots: Sequence[Plot], each_row: bool) -> Iterator[FigureFile]:
    """The figures to write: first those of all rows together, and then those of each row."""
    every_row = list(grid.rows)
    over = f"over {counted(len(every_row), 'row')}"
    profiles, convergence = COSTS, CONVERGENCE
    if grid.has_borrowed_times:  # stored times can't be compared with new ones
        profiles = COSTS[0], Plot(profile="grad_evals")
        convergence = [plot for plot in CONVERGENCE if plot.x != "seconds"]
    yield FigureFile("profiles", f"Performance profiles {over}", profiles, every_row)
    for_each_row: dict[str, Sequence[Plot]] = {"convergence": convergence} if each_row else {}
    for plot in plots:
        name = f"{slug(plot.y)}_vs_{slug(plot.x)}"
        if plot.profile:
            title = f"{plot.kind.capitalize()} profile {over}"
            yield FigureFile(f"{plot.kind}_profile_{plot.profile}", title, [plot], every_row)
        elif plot.is_of_a_setting or plot.panels:
            yield FigureFile(name, f"{plot.y} against {plot.x}", [plot], every_row)
        else:
            for_each_row[name] = [plot]
    for label, seeds in grid.instances().items():
        has_runs = any(grid.rows[row] for row in seeds)
        if has_runs:
            for name, shown in for_each_row.items():
                yield _figure_of_a_row(name, shown, label, seeds)


def _figure_of_a_row(
    name: str, plots: Sequence[Plot], label: str, seeds: Sequence[str]
) -> FigureFile:
    """The figure of one instance. `seeds` are its rows in the grid, one for each seed."""
    title = label
    if len(seeds) > 1:
        statistic = "median and range" if plots[0].band else "median"
        title += f" ({statistic} of {len(seeds)} seeds)"
    return FigureFile(f"{name}_{slug(plain(label), LONGEST_NAME)}", title, plots, seeds)
