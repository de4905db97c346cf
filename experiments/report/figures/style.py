"""The look shared by all figures: one colour and line per solver, safe for the colour-blind."""

from __future__ import annotations

import hashlib
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
    "grid.color": "#EEEEEE",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 10,
    "axes.titlesize": 10,
}


def line_styles(labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A built-in solver keeps its look. Any other label, or setting of one, gets its own."""
    styles, others = {}, zip(cycle(OTHER_COLOURS), cycle(LINES), cycle(MARKERS))
    for label in labels:
        colour, line, marker = STYLES.get(label) or next(others)
        styles[label] = {"color": colour, "linestyle": line, "marker": marker, "markersize": 6}
    return styles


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
        figure = Figure(figsize=(10.5, 0.7 + 3.3 * rows), layout="constrained")
        share: Any = "col" if stacked else False
        grid = figure.subplots(rows, columns, squeeze=False, sharex=share, sharey=share)
        yield list(grid.flat)
        legends = []
        for group in grid if stacked else [grid.flat]:
            lines = {line.get_gid(): line for axes in group for line in axes.get_lines()}
            lines.pop(None, None)
            entries = list(lines.values()), list(map(str, lines))
            if stacked:
                place = {"loc": "center left", "bbox_to_anchor": (1.02, 0.5)}
                legends.append(group[-1].legend(*entries, handlelength=3, **place))
            else:
                legends.append(figure.legend(*entries, handlelength=3, loc="outside right center"))
        for text in (figure.suptitle(title), *(t for each in legends for t in each.get_texts())):
            text.set_parse_math(False)  # these hold users' text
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
            parts.append(f"{line.get_gid()} {line.get_color()} {points}")
    return hashlib.sha256("\n".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:16]


@cache
def _drawing_code() -> str:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return "".join(path.read_text("utf-8") for path in paths)
