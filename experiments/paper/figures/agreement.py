"""One picture of every value of ours over the published one."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from experiments.paper.scoreboard import KINDS, TIMES, Score
from experiments.report.figures.canvas import Picture, panels
from experiments.report.figures.legends import Curve
from experiments.report.figures.style import LineStyle, Palette
from experiments.report.forms import forms_of
from experiments.store.labels import Label

TITLES = {
    "Counts": "Iterations or prox evaluations",
    TIMES: "Times over their row's mean",
}
RATIOS = 0.25, 0.5, 0.7, 1, 1.5, 2, 3, 5  # the ticks
MARGIN = 1.08  # the factor between the outermost point and the edge
WIDTH = 0.7  # the share of a table's strip over which its points are spread
POINTS: LineStyle = {"linestyle": "none", "markersize": 4, "alpha": 0.85}


def agreement(picture: Picture, title: str, scores: Sequence[Score]) -> None:
    """Write a panel for each kind of value, with a strip of ratios for each table."""
    kinds = list(dict.fromkeys(KINDS.values()))
    compared = [score for score in scores if score.ratio]
    ratios = [score.ratio or 1.0 for score in compared]
    limits = min([*ratios, 0.8]) / MARGIN, max([*ratios, 1.25]) * MARGIN
    palette = Palette({})
    with panels(picture, title, 3, 2) as every:
        for axes, kind in zip(every, kinds, strict=True):
            _panel(axes, [score for score in compared if score.kind == kind], palette)
            axes.set(title=TITLES.get(kind, kind), yscale="log")
            axes.set_yticks(RATIOS, [f"{tick:g}" for tick in RATIOS])
            axes.yaxis.set_minor_locator(NullLocator())
            axes.set_ylim(limits)
        for axes in every[::3]:
            axes.set_ylabel("Ours / published")
        for axes in every[3:]:
            axes.set_xlabel("Table")


def _panel(axes: Axes, scores: Sequence[Score], palette: Palette) -> None:
    if not scores:
        return
    tables = list(dict.fromkeys(score.table for score in scores))
    positions = _x_positions(scores, tables)
    for solver in dict.fromkeys(score.solver for score in scores):
        own = [index for index, score in enumerate(scores) if score.solver == solver]
        ratios = [scores[index].ratio or 1.0 for index in own]
        style = palette.style(solver, Label(solver)) | POINTS
        (line,) = axes.plot([positions[index] for index in own], ratios, **style)
        runs = (run for index in own if (run := scores[index].run))
        Curve(solver, solver, forms=forms_of(runs)).name(line)
    axes.axhline(1, color="#555555", linewidth=0.8, zorder=1)
    axes.set_xticks(range(len(tables)), tables, fontsize="small")
    axes.set_xlim(-0.6, len(tables) - 0.4)
    axes.grid(False, axis="x")


def _x_positions(scores: Sequence[Score], tables: Sequence[str]) -> list[float]:
    """Each score's x. A table's scores stand side by side, in the order of its rows."""
    positions = []
    for index, score in enumerate(scores):
        before = sum(other.table == score.table for other in scores[:index])
        count = sum(other.table == score.table for other in scores)
        positions.append(tables.index(score.table) + WIDTH * ((before + 0.5) / count - 0.5))
    return positions
