"""One picture of every value of ours over the published one."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from experiments.paper.scoreboard import KINDS, TIMES, Score
from experiments.report.figures.canvas import Picture, panels
from experiments.report.figures.legends import Curve
from experiments.report.figures.style import STYLES, Look, line_styles
from experiments.report.forms import forms_of

TITLES = {
    "Counts": "Iterations or prox evaluations",
    TIMES: "Times, each over the mean of its row",
}
RATIOS = 0.25, 0.5, 0.7, 1, 1.5, 2, 3, 5  # the ticks
CLOSE_RATIOS = 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25  # where no ratio is above WIDE
WIDE = 1.5
MARGIN = 1.08  # between the outermost point and the edge
WIDTH = 0.7  # of the strip of one table's points


def agreement(picture: Picture, title: str, scores: Sequence[Score]) -> None:
    """Write a panel for each kind of value, with a strip of ratios for each table."""
    kinds = list(dict.fromkeys(KINDS.values()))
    with panels(picture, title, 3, 2) as every:
        for axes, kind in zip(every, kinds, strict=True):
            _panel(axes, [score for score in scores if score.kind == kind and score.ratio])
            axes.set_title(TITLES.get(kind, kind))
        for axes in every[::3]:
            axes.set_ylabel("Ours / published")
        for axes in every[3:]:
            axes.set_xlabel("Table")


def _panel(axes: Axes, scores: Sequence[Score]) -> None:
    if not scores:
        return
    tables = list(dict.fromkeys(score.table for score in scores))
    places = _places(scores, tables)
    for solver, style in line_styles(list(STYLES)).items():
        if own := [index for index, score in enumerate(scores) if score.solver == solver]:
            look: Look = style | {"linestyle": "none", "markersize": 4, "alpha": 0.85}
            ratios = [scores[index].ratio or 1.0 for index in own]
            (line,) = axes.plot([places[index] for index in own], ratios, **look)
            runs = (run for index in own if (run := scores[index].run))
            Curve(solver, solver, forms=forms_of(runs)).name(line)
    axes.axhline(1, color="#555555", linewidth=0.8, zorder=1)
    ratios = [score.ratio or 1.0 for score in scores]
    low = min(*ratios, 0.8) / MARGIN
    high = max(*ratios, 1.25) * MARGIN
    ticks = RATIOS if high > WIDE else CLOSE_RATIOS
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xticks(range(len(tables)), tables, fontsize="x-small" if len(tables) > 6 else None)
    axes.set(ylim=(low, high), xlim=(-0.6, len(tables) - 0.4))
    axes.grid(False, axis="x")


def _places(scores: Sequence[Score], tables: Sequence[str]) -> list[float]:
    """Each score's x. A table's scores stand side by side, in the order of its rows."""
    places = []
    for index, score in enumerate(scores):
        before = sum(other.table == score.table for other in scores[:index])
        count = sum(other.table == score.table for other in scores)
        places.append(tables.index(score.table) + WIDTH * ((before + 0.5) / count - 0.5))
    return places
