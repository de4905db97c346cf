"""Figures as files: those that every study gets, and those that a table's `plots` asks for."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.axes import Axes

from experiments.report.figures.curves import Traces, against_parameter, along_traces
from experiments.report.figures.profiles import costs_of, fair_reach, profile
from experiments.report.figures.style import in_groups, panels
from experiments.report.grid import Grid
from experiments.report.table import Plot
from experiments.report.text import markdown, plain
from experiments.store.files import slug
from solvers.core.errors import InputError, counted

CONVERGENCE = (
    Plot("prox_evals", "relative_residual"),
    Plot("seconds", "relative_residual"),
    Plot("prox_evals", "gap"),
)
COSTS = Plot(profile="prox_evals"), Plot(profile="seconds")


def draw(
    axes: Axes,
    plot: Plot,
    traces: Traces,
    solvers: Sequence[str],
    rows: Sequence[str],
    reach: float | None = None,
) -> None:
    """Any plot. Python's `Study` and every figure file come through here."""
    if plot.profile:
        profile(axes, traces.grid, solvers, plot.profile, plot.kind, reach)
    elif _is_of_a_setting(plot):
        against_parameter(axes, traces.grid, solvers, rows, plot.x, plot.y)
    else:
        along_traces(axes, traces, solvers, rows, plot.x, plot.y)


def _is_of_a_setting(plot: Plot) -> bool:
    return plot.x.startswith(("solver.", "problem.", "stop."))


def write_figure(
    path: Path,
    title: str,
    plots: Sequence[Plot],
    traces: Traces,
    rows: Sequence[str],
    reach: float | None = None,
) -> None:
    """A panel for each plot, and a further row of them wherever the curves would be too many."""
    grid = traces.grid
    solvers = [solver for solver in grid.solvers if grid.column(solver, rows)]
    if reach and (far := _out_of_reach(grid, plots, reach)):
        solvers = [solver for solver in solvers if solver not in far]
        title += f"\nNever this near the best: {', '.join(map(grid.label, far))}"
    groups = [solvers] if _is_of_a_setting(plots[0]) else in_groups(solvers)
    with panels(path, title, len(plots), len(groups), stacked=True) as every:
        for index, axes in enumerate(every):
            group, column = divmod(index, len(plots))
            draw(axes, plots[column], traces, groups[group], rows, reach)


def _out_of_reach(grid: Grid, plots: Sequence[Plot], reach: float) -> list[str]:
    """The solvers whose profiles would all lie flat at zero."""
    near = {
        solver
        for plot in plots
        for solver, ratios in costs_of(grid, plot.profile).items()
        if min(ratios) <= fair_reach(grid, plot.profile, reach)
    }
    return [solver for solver in grid.solvers if solver not in near]


def write_figures(
    grid: Grid, folder: Path, plots: Sequence[Plot] = (), note: str = "", renewal: str = ""
) -> list[str]:
    """Write the usual figures and these plots, and return Markdown that shows them."""
    traces, links, taken = Traces(grid, renewal), [], set[str]()
    for name, title, shown, rows in _figures(grid, plots):
        names = (f"{name}-{count}" if count > 1 else name for count in range(1, len(taken) + 2))
        taken.add((name := next(each for each in names if each.lower() not in taken)).lower())
        try:
            write_figure(folder / f"{name}.png", title + note, shown, traces, rows)
            links.append(f"![{markdown(title)}]({name}.png)")
        except InputError as error:
            print(f"warning: {folder / name}.png is left out: {error}", file=sys.stderr)
    return links


def _figures(
    grid: Grid, plots: Sequence[Plot]
) -> Iterator[tuple[str, str, Sequence[Plot], Sequence[str]]]:
    """Each figure's name, title, plots and rows."""
    every, over = list(grid.rows), f"over {counted(len(grid.rows), 'row')}"
    yield "profiles", f"Performance profiles {over}", COSTS, every
    along: dict[str, Sequence[Plot]] = {"convergence": CONVERGENCE}
    for plot in plots:
        name = f"{slug(plot.y)}_vs_{slug(plot.x)}"
        if plot.profile:
            title = f"{plot.kind.capitalize()} profile {over}"
            yield f"{plot.kind}_profile_{plot.profile}", title, [plot], every
        elif _is_of_a_setting(plot):
            yield name, f"{plot.y} against {plot.x}", [plot], every
        else:
            along[name] = [plot]
    for label, rows in grid.instances().items():
        seeds = f" (median and range of {len(rows)} seeds)" * (len(rows) > 1)
        for name, shown in along.items() if any(grid.rows[row] for row in rows) else ():
            yield f"{name}_{slug(plain(label), 80)}", label + seeds, shown, rows
