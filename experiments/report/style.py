"""The look shared by all figures: one colour and line per solver, safe for the colour-blind."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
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


@contextmanager
def panels(path: Path, title: str, columns: int, rows: int = 1) -> Iterator[list[Axes]]:
    """Axes to draw on. On leaving, their lines get one legend and it is saved as PNG and PDF."""
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(10.5, 0.7 + 3.3 * rows), layout="constrained")
        axes = list(figure.subplots(rows, columns, squeeze=False).flat)
        yield axes
        lines = {
            line.get_gid(): line for each in axes for line in each.get_lines() if line.get_gid()
        }
        legend = figure.legend(
            lines.values(),
            map(str, lines),
            loc="outside right center",
            handlelength=3,
            ncols=1 + len(lines) // (16 * rows + 1),
        )
        for text in (figure.suptitle(title), *legend.get_texts()):
            text.set_parse_math(False)  # these hold users' text
        _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    picture, pdf = io.BytesIO(), path.with_suffix(".pdf")
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    if path.exists() and pdf.exists() and path.read_bytes() == picture.getvalue():
        return  # embedding the PDF's fonts takes as long as all the drawing
    figure.set_layout_engine("none")  # the layout is settled
    with replacing(pdf) as file:
        undated = dict.fromkeys(("Creator", "Producer", "CreationDate"))
        figure.savefig(file, format="pdf", metadata=undated)
    with replacing(path) as file:
        file.write(picture.getvalue())
