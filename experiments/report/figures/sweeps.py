"""Curves of a metric against a setting."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.report.figures.curves import draw_median
from experiments.report.figures.legends import Curve
from experiments.report.figures.literal import literal
from experiments.report.figures.scales import Extent
from experiments.report.figures.style import Palette
from experiments.report.forms import forms_of
from experiments.report.grid import Grid
from experiments.report.labels import has_unknown_problem, setting, settings_of
from experiments.report.marks import marks_of
from experiments.report.metrics import heading
from experiments.report.plot import Plot
from experiments.store.labels import SEEDS, Label, ShownSetting
from experiments.store.record import LIMIT_SETTINGS, Record
from solvers.core.errors import check_choice

Points = dict[Any, list[Record]]  # a curve's runs by their value of x; None if they lack it


@dataclass(frozen=True)
class _Run:
    """A run, with the values by which runs are grouped into curves."""

    record: Record
    family: str  # its solver apart from x, such as "ac" for "ac alpha=0.5" if x is solver.alpha
    label: Label
    problem: str
    at: Any  # its value of x, or None if it has no such setting
    settings: dict[str, Any]


def against_setting(
    axes: Axes,
    plot: Plot,
    grid: Grid,
    solvers: Sequence[str],
    rows: Sequence[str],
    palette: Palette,
) -> tuple[Extent, Extent]:
    """Draw a metric's median over seeds against a setting. A solver that lacks it is a level line.

    Returns what it has drawn along x and along y, for `fit_scales`.
    """
    runs = [_run(grid, row, s, plot.x) for s in solvers for row in rows if s in grid.rows[row]]
    x_values = sorted({run.at for run in runs} - {None}, key=lambda at: (isinstance(at, str), at))
    if not any(plot.x in settings_of(record) for record in grid.records()):
        check_choice("setting", plot.x, sorted(set().union(*map(settings_of, grid.records()))))
    labels = {run.family: run.label for run in runs}
    is_numeric = all(isinstance(value, Real) for value in x_values)
    medians = []
    unsolved: list[tuple[Any, float]] = []
    for (family, variant), points in _curves(runs).items():
        if list(points) == [None]:
            points = dict.fromkeys(x_values, points[None])
        at = [value for value in x_values if value in points]
        measured = [[run.measure(plot.y) for run in points[value]] for value in at]
        heights = pd.DataFrame(measured, dtype=float).to_numpy().T
        if not np.isfinite(heights).any():
            continue
        records = [run for each in points.values() for run in each]
        text = f"{labels[family].text} {variant}".strip()
        curve = Curve((family, variant), text, marks_of(records), forms=forms_of(records))
        style = palette.style(curve.key, labels[family])
        along_x = at if is_numeric else [x_values.index(value) for value in at]
        middle = draw_median(axes, along_x, heights, curve, style, plot.band)
        medians.append(middle)
        for value, x, y in zip(at, along_x, middle, strict=True):
            if not all(run.solved for run in points[value]):
                unsolved.append((x, y))
    if unsolved:
        label = "not all reached the accuracy" if grid.tau else "not all converged"
        ink = matplotlib.rcParams["text.color"]  # which shows on a dark style too
        axes.plot(*zip(*unsolved, strict=True), "x", color=ink, markersize=11, label=label)
    axes.set(xlabel=literal(plot.x.partition(".")[2]), ylabel=literal(heading(plot.y)))
    if not is_numeric:
        axes.set_xticks(range(len(x_values)), [literal(str(value)) for value in x_values])
    numbers = [np.array(x_values)] if x_values and is_numeric else []
    return Extent(plot.x, numbers), Extent(plot.y, medians)


def _run(grid: Grid, row: str, solver: str, x: str) -> _Run:
    record, row_label = grid.rows[row][solver], grid.row_label(row)
    label = grid.column_label(solver)
    family = label.without(x).text if x in label.settings else solver
    settings = settings_of(record)
    at = settings.get(x)
    if at is not None and (isinstance(at, bool) or not isinstance(at, Real)):
        shown = (
            each.value
            for each in (*row_label.shown_settings, *label.shown_settings)
            if each.setting == x
        )
        at = next(shown, str(at))
    unnamed_limits = set(LIMIT_SETTINGS) - set(row_label.settings)
    others = {k: v for k, v in settings.items() if k not in (x, *SEEDS, *unnamed_limits)}
    problem = row_label.name if has_unknown_problem(record) else record.problem
    return _Run(record, family, label.without(x), problem, at, others)


def _curves(runs: Sequence[_Run]) -> dict[tuple[str, str], Points]:
    """Group the runs into curves, each under its family and a text that tells it from others.

    A family gets several curves if its runs differ in their problem, or if two runs at the same x
    differ in a setting other than the seed.
    """
    first_seen: dict[tuple[str, str, Any], _Run] = {}
    varying: dict[tuple[str, str], set[str]] = defaultdict(set)
    for run in runs:
        first = first_seen.setdefault((run.family, run.problem, run.at), run).settings
        differing = {key for key, value in run.settings.items() if value != first.get(key)}
        varying[run.family, run.problem] |= differing
    has_several = len({run.problem for run in runs}) > 1
    curves: dict[tuple[str, str], Points] = defaultdict(dict)
    for run in runs:
        keys = sorted(varying[run.family, run.problem])
        named = tuple(ShownSetting.of(key, setting(run.settings.get(key))) for key in keys)
        variant = Label(run.problem if has_several else "", named).text
        curves[run.family, variant].setdefault(run.at, []).append(run.record)
    return curves
