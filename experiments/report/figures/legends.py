"""A legend with an entry for each curve, placed where it covers none and stays on the page."""

from __future__ import annotations

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from experiments.report.figures.style import literal
from experiments.report.marks import (
    CAPPED,
    ELSEWHERE,
    FAILED,
    HIGHER,
    MARKS,
    STALE,
    UNCHECKED,
    WALL,
)
from experiments.store.forms import FITTED, RELEASED

CURVE = "_acgbench_curve"  # the attribute in which a line keeps its `Curve`
MEANINGS = {
    CAPPED: "stopped at a limit",
    FAILED: "did not converge",
    HIGHER: "ended at a worse point",
    ELSEWHERE: "timed elsewhere",
    WALL: "wall time",
    STALE: "stale",
    UNCHECKED: "unchecked",
}
UNKNOWN_COUNT = "count unknown"  # the remark on a solver that has no curve for that reason
HANDLE, GAP = 2.5, 1.2  # in font sizes: the sample of a line, and the space between columns
UNDER_THE_AXES = 3.4  # in font sizes: what the ticks and the label of x take
MOST_WIDTH, MOST_HEIGHT = 0.42, 0.45  # the shares of the room that a legend may take
MOST_NAMED, TITLE_CHARACTERS = 4, 24  # curves of one form in the title, and the length of its lines
SMALLEST_FONT = 3.0  # in points


@dataclass(frozen=True)
class Curve:
    """What a line stands for. In several panels, lines of one key have one entry."""

    key: Hashable
    label: str
    marks: str = ""
    remark: str = ""
    forms: frozenset[str] = frozenset()  # of its runs

    def text(self, marks_apart: bool = False) -> str:
        marks = f" ({self.marks})" if marks_apart and self.marks else self.marks
        return literal(self.label + marks + (f" ({self.remark})" if self.remark else ""))

    def joined(self, other: Curve) -> Curve:
        """With the marks and the forms that it has in another panel too."""
        marks = "".join(mark for mark in MARKS if mark in self.marks + other.marks)
        return replace(self, marks=marks, forms=self.forms | other.forms)

    def name(self, line: Line2D) -> None:
        """Give a line this curve's label, unless its style has given it another."""
        if str(line.get_label()).startswith("_child"):
            line.set_label(self.text())
            setattr(line, CURVE, self)


@dataclass(frozen=True)
class Entries:
    lines: Sequence[Line2D]
    texts: Sequence[str]
    key_to_marks: str  # and to the forms; the legend shows it as its title


def legend_of(panels: Iterable[Axes]) -> Entries:
    """The labelled lines, a user's own included. A curve has the marks of all its panels."""
    lines: dict[Hashable, Line2D] = {}
    curves: dict[Hashable, Curve] = {}
    for axes in panels:
        seen = Counter[Hashable]()  # since two calls on one axes may use the same keys
        for line in axes.get_lines():
            curve: Curve | None = getattr(line, CURVE, None)
            if curve:
                seen[curve.key] += 1
                key = curve.key, seen[curve.key]
                lines.setdefault(key, line)
                curves[key] = curve.joined(curves.get(key, curve))
            elif not str(line.get_label()).startswith("_"):
                lines.setdefault(line.get_label(), line)
    # A label of the user's may end in what looks like a mark.
    apart = any(curve.label.endswith(MARKS) for curve in curves.values())
    texts = [curves[key].text(apart) if key in curves else str(key) for key in lines]
    used = [mark for mark in MARKS if any(mark in curve.marks for curve in curves.values())]
    meanings = (f"({m}) {MEANINGS[m]}" if apart else f"{m} {MEANINGS[m]}" for m in used)
    return Entries(list(lines.values()), texts, "\n".join([*meanings, *_forms([*curves.values()])]))


def _forms(curves: Sequence[Curve]) -> Iterator[str]:
    """The lines that say which curves don't follow their paper's text."""
    named: dict[str, dict[str, None]] = defaultdict(dict)
    for form, curve in product((FITTED, RELEASED), curves):
        if form in curve.forms:
            heading = f"{form} form" if len(curve.forms) == 1 else f"partly {form}"
            named[heading][curve.label] = None
    for heading, found in named.items():
        labels = list(found)
        if len(labels) == len({curve.label for curve in curves}) > 1:
            labels = ["all"]
        elif len(labels) > MOST_NAMED:
            labels[MOST_NAMED - 1 :] = [f"and {len(labels) - MOST_NAMED + 1} more"]
        yield from map(literal, textwrap.wrap(f"{heading}: {', '.join(labels)}", TITLE_CHARACTERS))


@dataclass(frozen=True)
class _Shape:
    beside: bool  # or else below
    columns: int
    font: float
    width: float  # in pixels
    height: float


def add_legend(owner: Axes | Figure, entries: Entries, beside: bool = False) -> None:
    """Beside the axes or below them, whichever lets its font be larger and then takes less room.

    `beside` leaves no choice, for a figure that was made wide enough.
    """
    if not entries.lines:
        return
    if isinstance(owner, Axes) and not _has_layout(owner) and owner.get_legend():
        _restore(owner)
    shape = _best_shape(owner, entries, beside)
    if isinstance(owner, Figure):
        where = "outside right center" if shape.beside else "outside lower center"
        _legend(owner, entries, shape.font, shape.columns, loc=where)
        return
    under = UNDER_THE_AXES * matplotlib.rcParams["font.size"] / 72
    place: dict[str, Any]
    if shape.beside:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    else:
        lowered = owner.transAxes + ScaledTranslation(0, -under, owner.figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": lowered}
    _legend(owner, entries, shape.font, shape.columns, **place)
    if not _has_layout(owner):
        _make_room(owner, shape)


def _has_layout(axes: Axes) -> bool:
    """Whether its figure will make room by itself."""
    return bool(axes.figure.figure.get_layout_engine())


def _restore(axes: Axes) -> None:
    """Take back the room that was made for an earlier legend."""
    cell = axes.get_subplotspec()
    if cell:
        axes.set_subplotspec(cell)


def _make_room(axes: Axes, shape: _Shape) -> None:
    left, bottom, width, height = axes.get_position().bounds
    if shape.beside:
        width *= 1 - shape.width / axes.bbox.width
    else:
        taken = height * shape.height / axes.bbox.height
        bottom += taken
        height -= taken
    axes.set_position((left, bottom, width, height))
    axes.set_in_layout(True)  # so that a later tight_layout still works


def _legend(
    owner: Axes | Figure, entries: Entries, font: float, columns: int, **place: Any
) -> Legend:
    legend = owner.legend(
        entries.lines,
        ["label"] * len(entries.lines),  # older Matplotlibs drop a label that starts with _
        title=entries.key_to_marks or None,
        ncols=columns,
        fontsize=font,
        title_fontsize=0.85 * font,
        frameon=False,
        handlelength=HANDLE,
        columnspacing=GAP,
        labelspacing=0.3,
        markerscale=min(1.0, font / 10),
        **place,
    )
    for text, label in zip(legend.get_texts(), entries.texts, strict=True):
        text.set_text(label)
    return legend


def _best_shape(owner: Axes | Figure, entries: Entries, beside: bool) -> _Shape:
    """One column is measured at the usual font. Every other shape is worked out from that."""
    usual = FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points()
    trial = _legend(owner, entries, usual, 1, loc="center")
    box = trial.get_window_extent()
    title = trial.get_title().get_window_extent().height if entries.key_to_marks else 0.0
    trial.remove()
    pixels = usual * owner.figure.dpi / 72  # of one font size
    full_width = (owner.figure if beside else owner).bbox.width
    count = len(entries.lines)
    per_line = (box.height - title - pixels / 2) / count

    def shape(is_beside: bool, columns: int, font: float) -> _Shape:
        width = columns * (box.width + (GAP - 0.8) * pixels) + pixels / 2
        height = math.ceil(count / columns) * per_line + title + pixels
        return _Shape(is_beside, columns, font, width * font / usual, height * font / usual)

    def share(each: _Shape) -> float:
        """Of the room that it may take. It fits if this is at most 1."""
        across, down = each.width / full_width, each.height / owner.bbox.height
        if max(across, down) > 1:
            return max(across, down)
        return across / MOST_WIDTH if each.beside else down / MOST_HEIGHT

    font = usual
    sides = [True] if beside else [True, False]
    while True:
        best = min((shape(s, n, font) for s in sides for n in range(1, count + 1)), key=share)
        if share(best) <= 1 or font <= SMALLEST_FONT:
            return best
        font *= 0.95
