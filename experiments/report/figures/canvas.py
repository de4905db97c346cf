"""The figures that are drawn on: new ones for a Python caller, and those of a report's files."""

import hashlib
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.text import Text

from experiments.report.figures.legends import add_legend, legend_of
from experiments.report.figures.literal import LiteralString, keep_literal, literal
from experiments.report.output import Output
from experiments.report.text import wrapped

EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse Type 3 fonts
SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "font.size": 10,
    "axes.titlesize": "medium",
    **EMBEDDED_FONTS,
}
FAINT_GRID: Any = {"axes.grid": True, "grid.alpha": 0.2}  # on a light style and on a dark one
PANEL_INCHES = 3.2, 2.6
LEGEND_INCHES = 0.8  # added to both width and height, since the legend may go beside or below
MOST_PANELS_ACROSS = 3
LEFT_BY_A_LEGEND = 0.7  # about the share of the axes' height that a legend below leaves them
TITLE_CHARACTERS_PER_INCH = 10


@dataclass(frozen=True)
class Picture:
    """Where a figure goes: into `name`.png and `name`.pdf of an output."""

    output: Output
    name: str


class StudyFigure(Figure):
    """A figure that shows in a notebook, and is saved without Type 3 fonts."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._was_made_for_tex = matplotlib.rcParams["text.usetex"]

    def savefig(self, fname: Any, **options: Any) -> None:
        """As Matplotlib's, but text.usetex also holds if it was set after the figure was made."""
        keep_literal(self)  # a legend that the user has moved has new texts
        # A PdfPages writes its fonts when it is closed, and their type must not change in between.
        fonts = {} if isinstance(fname, PdfPages) else EMBEDDED_FONTS
        wants_tex = matplotlib.rcParams["text.usetex"] and not self._was_made_for_tex
        with matplotlib.rc_context(fonts), _set_by_tex(self) if wants_tex else nullcontext():
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@contextmanager
def _set_by_tex(figure: Figure) -> Iterator[None]:
    """Have TeX set all of a figure's text for a while."""
    already = {text for text in figure.findobj(Text) if Text.get_usetex(text)}
    for text in figure.findobj(Text):
        text.set_usetex(True)
    try:
        yield
    finally:
        for text in figure.findobj(Text):  # which now includes the ticks that were made meanwhile
            text.set_usetex(text in already)


def new_figure(size: tuple[float, float] | None = None) -> StudyFigure:
    """A figure outside pyplot. `size` is in inches, and defaults to the user's figure.figsize."""
    figure = StudyFigure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def new_axes() -> Axes:
    """Axes on a new figure. A notebook displays the figure if a cell ends with these axes."""
    with _our_settings():
        figure = new_figure()
        axes = figure.subplots()
    axes._repr_png_ = figure._repr_png_  # type: ignore[attr-defined]
    return axes


def new_panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels. It grows with them, unless the user has set figure.figsize."""
    down = math.ceil(count / max(MOST_PANELS_ACROSS, math.ceil(math.sqrt(count))))
    across = math.ceil(count / down)
    size = None
    if count > 1 and not _is_users("figure.figsize"):
        size = across * PANEL_INCHES[0] + LEGEND_INCHES, down * PANEL_INCHES[1] + LEGEND_INCHES
    with _our_settings():
        figure = new_figure(size)
        return figure, [figure.add_subplot(down, across, n + 1) for n in range(count)]


def fit_y_label(axes: Axes) -> None:
    """Break the label of y into two lines if it may be longer than the axes are high."""
    label = axes.get_ylabel()
    is_long = axes.yaxis.label.get_window_extent().height > LEFT_BY_A_LEGEND * axes.bbox.height
    if is_long and isinstance(label, LiteralString):
        axes.set_ylabel(literal(wrapped(label.typed, math.ceil(0.65 * len(label.typed)))))


def label_y_once(panels: Sequence[Axes]) -> None:
    """Leave the label of y to the leftmost panels, and its numbers too if the axis is shared."""
    if len({axes.get_ylabel() for axes in panels}) > 1:
        return
    is_shared = len(panels[0].get_shared_y_axes().get_siblings(panels[0])) == len(panels)
    for axes in panels:
        cell = axes.get_subplotspec()
        if cell and not cell.is_first_col():
            axes.set_ylabel("")
            axes.tick_params(axis="y", which="both", labelleft=not is_shared)


def _is_users(name: Any) -> bool:
    return bool(matplotlib.rcParams[name] != matplotlib.rcParamsDefault[name])


def _our_settings() -> Any:
    """A context with our rcParams, except for those that the user has changed."""
    ours = SETTINGS if _is_users("axes.grid") else SETTINGS | FAINT_GRID
    return matplotlib.rc_context({k: v for k, v in ours.items() if not _is_users(k)})


@contextmanager
def panels(
    picture: Picture, title: str, columns: int, rows: int = 1, stacked: bool = False
) -> Iterator[list[Axes]]:
    """A context that gives axes to draw on, and then adds a legend and saves the figure.

    Parameters
    ----------
    picture, title
        Where the figure is saved, and its title.
    columns, rows
        How many panels it has across and down.
    stacked
        Whether each row of panels shows other solvers, and so needs its own legend.
    """
    with matplotlib.rc_context(SETTINGS | FAINT_GRID):
        width = 7.0 if stacked and columns == 1 else 12.0 if columns > 2 else 10.5
        figure = Figure(figsize=(width, 0.7 + 3.3 * rows), layout="constrained")
        grid = figure.subplots(rows, columns, squeeze=False)
        yield list(grid.flat)
        if stacked:
            for group in grid:
                add_legend(group[-1], legend_of(group), beside=True)
        else:
            add_legend(figure, legend_of(grid.flat), beside=True)
        save(figure, picture, title)


def save(figure: Figure, picture: Picture, title: str) -> None:
    """Add the figure to its output as PNG and PDF, under a title."""
    width = round(TITLE_CHARACTERS_PER_INCH * figure.get_figwidth())
    figure.suptitle(literal(wrapped(title, width)))
    keep_literal(figure)
    _save(figure, picture)


def _save(figure: Figure, picture: Picture) -> None:
    """Render the figure, unless it is unchanged. Rendering takes most of `make tables`' time."""
    output, png, pdf = picture.output, f"{picture.name}.png", f"{picture.name}.pdf"
    content = _content_digest(figure)
    if {png, pdf} <= output.names() and content.encode() in output.read(png):
        return
    as_png, as_pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(as_png, format="png", dpi=100, metadata={"Software": None, "Content": content})
    figure.set_layout_engine("none")  # the layout is settled
    undated = dict.fromkeys(("Creator", "Producer", "CreationDate"))
    figure.savefig(as_pdf, format="pdf", metadata=undated)
    output.add(png, as_png.getvalue())
    output.add(pdf, as_pdf.getvalue())


def _content_digest(figure: Figure) -> str:
    """A digest of the figure's text, its line styles, and its data to six digits."""
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    parts = [figure.get_suptitle(), *(legend.get_title().get_text() for legend in legends)]
    for axes in figure.axes:
        parts += [axes.get_title(), axes.get_xlabel(), axes.get_ylabel()]
        for line in axes.get_lines():
            points = " ".join(f"{value:.6g}" for value in np.ravel(line.get_xydata()))
            style = line.get_color(), line.get_linestyle(), line.get_linewidth(), line.get_marker()
            sizes = line.get_markersize(), line.get_alpha(), line.get_zorder()
            parts.append(f"{line.get_label()} {style} {sizes} {points}")
        for band in (path for each in axes.collections for path in each.get_paths()):
            parts.append(" ".join(f"{value:.6g}" for value in np.ravel(band.vertices)))
    return hashlib.sha256("\n".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:16]
