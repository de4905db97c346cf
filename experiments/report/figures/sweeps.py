"""Curves of a metric against a setting."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.report.figures.curves import draw_median, scale_for
from experiments.report.figures.legends import Curve
from experiments.report.figures.style import Look, literal, variant_of
from experiments.report.forms import forms_of
from experiments.report.grid import Grid
from experiments.report.labels import has_unknown_problem, setting, settings_of
from experiments.report.marks import marks_of
from experiments.report.metrics import heading
from experiments.report.plot import Plot
from experiments.store.labels import SEED, Label, Word
from experiments.store.record import LIMIT_SETTINGS, Record
from solvers.core.errors import check_choice

Points = dict[Any, list[Record]]  # a curve's runs by their value of x; None if they lack it


@dataclass(frozen=True)
class _Run:
    """A run, with what decides which curve it is on."""

    record: Record
    family: str  # its column's key, or its label without x if that names x
    label: Label
    problem: str
    at: Any
    settings: dict[str, Any]


def against_setting(
    axes: Axes,
    plot: Plot,
    grid: Grid,
    solvers: Sequence[str],
    rows: Sequence[str],
    looks_of: Callable[[dict[str, Label]], dict[str, Look]],
) -> None:
    """A metric's median over seeds against a setting. A solver that lacks it is a level line."""
    runs = [_run(grid, row, s, plot.x) for s in solvers for row in rows if s in grid.rows[row]]
    places = sorted({run.at for run in runs} - {None}, key=lambda at: (isinstance(at, str), at))
    if not any(plot.x in settings_of(record) for record in grid.records()):
        check_choice("setting", plot.x, sorted(set().union(*map(settings_of, grid.records()))))
    labels = {run.family: run.label for run in runs}
    looks, curves = looks_of(labels), _curves(runs)
    variants = list(dict.fromkeys(variant for _, variant in curves))
    unsolved: list[tuple[Any, float]] = []
    for (family, variant), points in curves.items():
        if list(points) == [None]:
            points = dict.fromkeys(places, points[None])
        at = [place for place in places if place in points]
        measured = [[run.measure(plot.y) for run in points[place]] for place in at]
        heights = pd.DataFrame(measured, dtype=float).to_numpy().T
        if not np.isfinite(heights).any():
            continue
        look = looks[family]
        if len(variants) > 1:
            look = variant_of(look, variants.index(variant))
        records = [run for each in points.values() for run in each]
        text = f"{labels[family].text} {variant}".strip()
        curve = Curve((family, variant), text, marks_of(records), forms=forms_of(records))
        middle = draw_median(axes, at, heights, curve, look, plot.band)
        ends = zip(at, middle, strict=True)
        unsolved += [end for end in ends if not all(run.solved for run in points[end[0]])]
    if unsolved:
        label = "not all reached the accuracy" if grid.tau else "not all converged"
        axes.plot(*zip(*unsolved, strict=True), "kx", markersize=11, label=label)
    drawn = np.concatenate([[np.nan], *(line.get_ydata() for line in axes.get_lines())])
    if all(isinstance(place, Real) for place in places):
        axes.set_xscale(scale_for(places))
    axes.set(xlabel=literal(plot.x.partition(".")[2]), ylabel=literal(heading(plot.y)))
    axes.set_yscale(scale_for(drawn[np.isfinite(drawn)]))


def _run(grid: Grid, row: str, solver: str, x: str) -> _Run:
    record, row_label = grid.rows[row][solver], grid.row_label(row)
    label = grid.column_label(solver)
    family = label.without(x).text if x in label.settings else solver
    settings = settings_of(record)
    at = settings.get(x)
    if at is not None and (isinstance(at, bool) or not isinstance(at, Real)):
        words = (word.value for word in (*row_label.words, *label.words) if word.setting == x)
        at = next(words, str(at))
    unnamed_limits = set(LIMIT_SETTINGS) - set(row_label.settings)
    others = {k: v for k, v in settings.items() if k not in (x, SEED, *unnamed_limits)}
    problem = row_label.name if has_unknown_problem(record) else record.problem
    return _Run(record, family, label.without(x), problem, at, others)


def _curves(runs: Sequence[_Run]) -> dict[tuple[str, str], Points]:
    """By family, and by the problem and the other settings that differ at one value of x."""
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
        words = tuple(Word.of(key, setting(run.settings.get(key))) for key in keys)
        variant = Label(run.problem if has_several else "", words).text
        curves[run.family, variant].setdefault(run.at, []).append(run.record)
    return curves
