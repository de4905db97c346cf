"""Text that prints as it was typed, whether Matplotlib or TeX sets it.

The two need different escapes, and which of them sets a figure is known only when it is saved. So
a label carries both spellings, and its artist picks one whenever it is measured or drawn.
"""

import math
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_pgf import FigureCanvasPgf
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from experiments.report.text import latex, rendered


class LiteralString(str):
    """Escaped text that remembers how it was typed. `literal` makes one."""

    typed: str

    def __str__(self) -> str:
        return self  # Matplotlib calls str() on every label, which would otherwise drop `typed`


class LiteralText(Text):
    """An artist that escapes a `LiteralString` for whatever sets it, and no other text."""

    def get_usetex(self) -> bool:
        """Whether TeX sets it. It always does in a .pgf file, whatever text.usetex says."""
        is_literal = isinstance(super().get_text(), LiteralString)
        return super().get_usetex() or (is_literal and _is_saved_as_pgf(self))

    def get_text(self) -> str:
        """The text as it is to be set now."""
        text = super().get_text()
        return literal(text.typed, self.get_usetex()) if isinstance(text, LiteralString) else text


class _PgfMacros(Artist):
    """Defines in a .pgf file the macro that Matplotlib uses for the numbers of a logarithmic axis.

    Without it, the paper's preamble would have to.
    """

    zorder = -math.inf  # before any text

    def draw(self, renderer: Any) -> None:
        if _is_saved_as_pgf(self):
            renderer.fh.write("\\providecommand\\mathdefault[1]{#1}%\n")


def literal(typed: str, for_tex: bool | None = None) -> LiteralString:
    """Text for a label, a title or a legend.

    Parameters
    ----------
    typed
        The text. Only what stands between <latex> tags is markup.
    for_tex
        Whether TeX will set it. By default, text.usetex decides.
    """
    if for_tex is None:
        for_tex = matplotlib.rcParams["text.usetex"]
    escape = latex if for_tex else _for_matplotlib
    text = LiteralString("\n".join(map(escape, typed.split("\n"))))
    text.typed = typed
    return text


def keep_literal(owner: Artist) -> None:
    """Let every text from `literal` in these axes or this figure follow the format of saving."""
    for text in owner.findobj(Text):
        if type(text) is Text and isinstance(text.get_text(), LiteralString):
            text.__class__ = LiteralText  # axes and legends make their texts, and take no class


def define_pgf_macros(axes: Axes) -> None:
    """Let a .pgf file of these axes compile with no more than \\usepackage{pgf}."""
    axes.add_artist(_PgfMacros()).set_in_layout(False)


def _is_saved_as_pgf(artist: Artist) -> bool:
    """savefig gives the figure a canvas of the file's format while it saves."""
    return artist.figure is not None and isinstance(artist.figure.canvas, FigureCanvasPgf)


def _for_matplotlib(line: str) -> str:
    return rendered(line, _without_math, _as_mathtext)


def _without_math(piece: str) -> str:
    return piece.replace("$", r"\$")


def _as_mathtext(piece: str) -> str:
    """Matplotlib knows only a part of LaTeX, and shows the source of a formula that needs more."""
    try:
        MathTextParser("path").parse(piece)
    except ValueError:
        return _without_math(piece)
    return piece
