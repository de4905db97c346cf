"""The look shared by all figures: one colour and line per solver, safe for the colour-blind."""

import hashlib
import io
import math
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from experiments.report.marks import MARKS
from experiments.report.text import rendered
from experiments.store.files import replacing

# Paul Tol's muted palette, with grey and black. Line and marker repeat what the colour says.
STYLES = {
    "ag": ("#88CCEE", "-", "o"),
    "nm": ("#44AA99", "--", "s"),
    "up": ("#117733", "-.", "^"),
    "nc": ("#DDCC77", "-", "v"),
    "ad": ("#999933", ":", "D"),
    "act": ("#AA4499", "--", "<"),
    "ac": ("#332288", "-", "P"),
    "acf": ("#CC6677", "-.", "X"),
    "apd": ("#882255", ":", ">"),
    "pgd": ("#888888", "--", "p"),
    "fista": ("#EE7733", "--", "h"),
    "panoc": ("#0077BB", "-.", "d"),
    "auto": ("#000000", "-", "*"),
}
# 7, 4 and 9 have no common factor, so 252 columns pass before a style comes again.
OTHER_COLOURS = ("#CC3311", "#009988", "#EE3377", "#33BBEE", "#663333", "#225555", "#997700")
LINES, MARKERS = ("-", "--", "-.", ":"), "os^vDPX<>"
MOST_CURVES = 8  # that the eye can tell apart in one panel
SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#EEEEEE",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 10,
    "axes.titlesize": 10,
}


def line_styles(columns: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A built-in solver has its look. Any other gets one from its name, and so keeps it from study
    to study, unless an earlier column has taken that colour."""
    styles, taken = {}, Counter[str]()
    for column in columns:
        if not (style := STYLES.get(column.lower())):
            start = zlib.crc32(column.encode("utf-8", "backslashreplace")) % len(OTHER_COLOURS)
            colour = min(OTHER_COLOURS[start:] + OTHER_COLOURS[:start], key=taken.__getitem__)
            turn = OTHER_COLOURS.index(colour) + taken[colour] * len(OTHER_COLOURS)
            style = colour, LINES[turn % len(LINES)], MARKERS[turn % len(MARKERS)]
            taken[colour] += 1
        styles[column] = dict(zip(("color", "linestyle", "marker"), style, strict=True))
    return styles


def literal(text: str) -> str:
    """A user's text for Matplotlib, which sets explicit LaTeX only as far as it can."""

    def escape(piece: str) -> str:
        return piece.replace("$", r"\$")

    def formula(piece: str) -> str:
        try:
            MathTextParser("path").parse(piece)
        except ValueError:
            return escape(piece)
        return piece

    return "\n".join(rendered(line, escape, formula) for line in text.split("\n"))


def legend_of(panels: Iterable[Axes]) -> dict[str, Line2D]:
    """The labelled lines. Of labels that differ only in their marks, the longest stands for all."""
    found: dict[str, tuple[str, Line2D]] = {}
    for line in (line for axes in panels for line in axes.get_lines()):
        name = (label := str(line.get_label())).rstrip("".join(MARKS))
        if not label.startswith("_child") and len(label) > len(found.get(name, [""])[0]):
            found[name] = label, line
    return dict(found.values())


def new_axes() -> Axes:
    """Axes on a figure that pyplot knows nothing of. A notebook shows them as their picture."""
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(6, 4), layout="constrained")
        axes = FigureCanvasAgg(figure).figure.subplots()

    def picture() -> bytes:
        figure.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()

    axes._repr_png_ = picture  # type: ignore[attr-defined]
    return axes


def in_groups(labels: Sequence[str]) -> list[Sequence[str]]:
    """As few groups of equal size as leave none with too many curves."""
    count = max(1, math.ceil(len(labels) / MOST_CURVES))
    size = max(1, math.ceil(len(labels) / count))
    return [labels[start : start + size] for start in range(0, count * size, size)]


@contextmanager
def panels(
    path: Path, title: str, columns: int, rows: int = 1, stacked: bool = False
) -> Iterator[list[Axes]]:
    """Axes to draw on. On leaving, their lines get a legend and it is saved as PNG and PDF.

    `stacked` rows show other curves on the same scales, and have a legend each.
    """
    with matplotlib.rc_context(SETTINGS):
        width = 7.0 if stacked and columns == 1 else 12.0 if stacked and columns > 2 else 10.5
        figure = Figure(figsize=(width, 0.7 + 3.3 * rows), layout="constrained")
        share: Any = "col" if stacked else False
        grid = figure.subplots(rows, columns, squeeze=False, sharex=share, sharey=share)
        yield list(grid.flat)
        for group in grid if stacked else [grid.flat]:
            lines = legend_of(group)
            if lines and stacked:
                place = {"loc": "center left", "bbox_to_anchor": (1.02, 0.5)}
                group[-1].legend(lines.values(), lines, handlelength=3, **place)
            elif lines:
                figure.legend(lines.values(), lines, handlelength=3, loc="outside right center")
        figure.suptitle(literal(title), wrap=True)
        _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    """Drawing is most of what `make tables` costs, so an unchanged figure is left as it is."""
    content, pdf = _content_digest(figure), path.with_suffix(".pdf")
    if path.exists() and pdf.exists() and content.encode() in path.read_bytes():
        return
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None, "Content": content})
    figure.set_layout_engine("none")  # the layout is settled
    with replacing(pdf) as file:
        undated = dict.fromkeys(("Creator", "Producer", "CreationDate"))
        figure.savefig(file, format="pdf", metadata=undated)
    with replacing(path) as file:
        file.write(picture.getvalue())


def _content_digest(figure: Figure) -> str:
    """Of its data to six digits, its words, and the code that draws it."""
    parts = [_drawing_code(), figure.get_suptitle()]
    for axes in figure.axes:
        parts += [axes.get_title(), axes.get_xlabel(), axes.get_ylabel()]
        for line in axes.get_lines():
            points = " ".join(f"{value:.6g}" for value in np.ravel(line.get_xydata()))
            parts.append(f"{line.get_label()} {line.get_color()} {points}")
        for band in (path for each in axes.collections for path in each.get_paths()):
            parts.append(" ".join(f"{value:.6g}" for value in np.ravel(band.vertices)))
    return hashlib.sha256("\n".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:16]


@cache
def _drawing_code() -> str:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return "".join(path.read_text("utf-8") for path in paths)
