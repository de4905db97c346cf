"""A legend with an entry for each curve, and a key to the marks in its title."""

from __future__ import annotations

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

from experiments.report.figures.literal import literal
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
from experiments.report.text import wrapped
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
MOST_NAMED = 4  # how many curves the legend's title lists for one form
TITLE_CHARACTERS = 24  # the length of that title's lines
UNDER_THE_AXES = 3.4  # what the numbers and the label of x take, in font sizes
OPTIONS: dict[str, Any] = {
    "frameon": False,
    "handlelength": 2.5,  # long enough to show the dashes on both sides of a marker
    "labelspacing": 0.3,
    "columnspacing": 1,
    "alignment": "left",
}


@dataclass(frozen=True)
class Curve:
    """What a line stands for. Lines with the same key in several panels share a legend entry."""

    key: Hashable
    label: str
    marks: str = ""
    remark: str = ""
    forms: frozenset[str] = frozenset()  # the forms of the method in its runs, such as "fitted"

    def text(self, marks_apart: bool = False) -> str:
        """The curve's legend entry, such as "ac*", or "ac (*)" with `marks_apart`."""
        marks = f" ({self.marks})" if marks_apart and self.marks else self.marks
        return literal(self.label + marks + (f" ({self.remark})" if self.remark else ""))

    def joined(self, other: Curve) -> Curve:
        """This curve with the marks and forms of `other` added, its line in another panel."""
        marks = "".join(mark for mark in MARKS if mark in self.marks + other.marks)
        return replace(self, marks=marks, forms=self.forms | other.forms)

    def name(self, line: Line2D) -> None:
        """Give a line this curve's label, unless its style has given it another."""
        if str(line.get_label()).startswith("_child"):
            line.set_label(self.text())
            setattr(line, CURVE, self)


@dataclass(frozen=True)
class LegendEntries:
    """The content of a legend."""

    lines: Sequence[Line2D]
    texts: Sequence[str]
    key_to_marks: str  # the legend's title, which explains the marks and names the forms


def legend_of(panels: Iterable[Axes]) -> LegendEntries:
    """The entries for these panels' labelled lines, a user's own included.

    A curve that is in several panels gets one entry, with the marks that it has in any of them.
    """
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
    # If a user's label ends like a mark, as "A*" does, we set all marks in parentheses.
    apart = any(curve.label.endswith(MARKS) for curve in curves.values())
    texts = [curves[key].text(apart) if key in curves else str(key) for key in lines]
    used = [mark for mark in MARKS if any(mark in curve.marks for curve in curves.values())]
    meanings = (f"({m}) {MEANINGS[m]}" if apart else f"{m} {MEANINGS[m]}" for m in used)
    key_to_marks = literal("\n".join([*meanings, *_forms([*curves.values()])]))
    return LegendEntries(list(lines.values()), texts, key_to_marks)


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
        yield wrapped(f"{heading}: {', '.join(labels)}", TITLE_CHARACTERS)


def add_legend(owner: Axes | Figure, entries: LegendEntries, beside: bool = False) -> None:
    """Add a legend on the right or below, whichever leaves the curves more room.

    Only a figure with a layout engine makes room for that. On any other, it goes inside the axes.

    Parameters
    ----------
    owner
        The axes that it belongs to, or a figure if it serves all panels.
    entries
        From `legend_of`.
    beside
        Whether it stays on the right in any case, as the figure was made wide enough.
    """
    if not entries.lines:
        return
    if not owner.figure.figure.get_layout_engine():
        _legend(owner, entries, loc="best")
        return
    right, below = _positions(owner)
    legend = _legend(owner, entries, **right)
    if beside:
        return
    column, room = legend.get_window_extent(), owner.bbox
    legend.remove()
    legend = _legend(owner, entries, ncols=max(1, int(room.width // column.width)), **below)
    is_smaller_beside = column.width / room.width < legend.get_window_extent().height / room.height
    if is_smaller_beside and column.height < owner.figure.bbox.height:
        legend.remove()
        _legend(owner, entries, **right)


def _positions(owner: Axes | Figure) -> tuple[dict[str, Any], dict[str, Any]]:
    """Matplotlib's keywords for a legend on the right, and for one below."""
    if isinstance(owner, Figure):
        # Any padding would push it from the figure's edge into the panels.
        right = {"loc": "outside right center", "borderaxespad": 0}
        return right, {"loc": "outside lower center", "borderaxespad": 0}
    lowered = UNDER_THE_AXES * matplotlib.rcParams["font.size"] / _font_size()
    right = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    return right, {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": lowered}


def _legend(owner: Axes | Figure, entries: LegendEntries, **position: Any) -> Legend:
    legend = owner.legend(
        entries.lines,
        ["label"] * len(entries.lines),  # older Matplotlibs drop a label that starts with _
        title=entries.key_to_marks or None,
        fontsize=_font_size(),
        title_fontsize=_font_size(),
        **OPTIONS,
        **position,
    )
    for text, label in zip(legend.get_texts(), entries.texts, strict=True):
        text.set_text(label)
    return legend


def _font_size() -> float:
    """The user's legend.fontsize in points, but "small" in place of Matplotlib's default."""
    size = matplotlib.rcParams["legend.fontsize"]
    return FontProperties(size="small" if size == "medium" else size).get_size_in_points()
