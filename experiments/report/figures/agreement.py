"""One picture of every figure of ours against the published one."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, ScalarFormatter

from experiments.report.figures.canvas import panels
from experiments.report.figures.style import STYLES, line_styles
from experiments.report.judging.scoreboard import KINDS, NEAR_FACTOR, Score

TITLES = {
    "Counts": "Iterations or prox evaluations",
    "Times": "Time / the geometric mean of its row",
    "Good iterations": "Good iterations (%)",
}
MARGIN = 1.3  # between the outermost point and the edge


def agreement(path: Path, title: str, scores: Sequence[Score]) -> None:
    kinds = list(dict.fromkeys(KINDS.values()))
    with panels(path, title, 3, 2) as every:
        for axes, kind in zip(every, kinds, strict=True):
            _panel(axes, [score for score in scores if score.kind == kind])
            axes.set_title(TITLES.get(kind, kind))
        for axes in every[::3]:
            axes.set_ylabel("Ours")
        for axes in every[3:]:
            axes.set_xlabel("Published")


def _panel(axes: Axes, scores: Sequence[Score]) -> None:
    for solver, style in line_styles(list(STYLES)).items():
        if pairs := [s.compared for s in scores if s.solver == solver and s.compared]:
            ours, printed = zip(*pairs, strict=True)
            look = style | {"linestyle": "none", "markersize": 5, "alpha": 0.85}
            axes.loglog(printed, ours, label=solver, **look)
    if not (values := [value for score in scores for value in score.compared or ()]):
        return
    ends = min(values) / MARGIN, max(values) * MARGIN
    axes.plot(ends, ends, color="#555555", linewidth=0.8, zorder=1)
    below, above = ([end * factor for end in ends] for factor in (1 / NEAR_FACTOR, NEAR_FACTOR))
    axes.fill_between(ends, below, above, color="#E8E8E8", linewidth=0, zorder=0)
    axes.set(xlim=ends, ylim=ends)
    axes.grid(False)
    if ends[1] < 10 * ends[0]:  # too narrow for powers of ten
        for axis in (axes.xaxis, axes.yaxis):
            ticks = [k * 10**p for p in range(9) for k in (2, 3, 5, 7, 10)]
            axis.set_ticks([tick for tick in ticks if ends[0] <= tick <= ends[1]])
            axis.set_major_formatter(ScalarFormatter())
            axis.set_minor_formatter(NullFormatter())
