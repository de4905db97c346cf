"""The colour, the dashes and the marker of each curve."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from matplotlib.colors import TABLEAU_COLORS, to_hex, to_rgb

from experiments.report.text import plain
from experiments.store.labels import Label

LineStyle = dict[str, Any]  # Matplotlib's keywords for a line

COLOURS = [to_hex(colour) for colour in TABLEAU_COLORS.values()]  # ten, for white and for black
# Dashes and markers tell curves apart in grey print, and for the colour-blind.
DASHES = "-", "--", "-.", ":"
MARKERS = "os^vDPX<>p*"


class Palette:
    """Hands out the styles of one figure, in the order in which its curves ask for them.

    Parameters
    ----------
    chosen
        A user's styles by label. They override ours, and our nearest colours are used last.
    drawn
        The colours of any lines that the axes already have.
    """

    def __init__(self, chosen: Mapping[str, LineStyle], drawn: Iterable[Any] = ()) -> None:
        self._chosen = chosen
        self._reserved = {_nearest(style["color"]) for style in chosen.values() if "color" in style}
        self._uses = Counter(map(_nearest, drawn))
        self._styles: dict[Hashable, LineStyle] = {}

    def style(self, curve: Hashable, label: Label) -> LineStyle:
        """The style of a curve, which is the same in every panel.

        Parameters
        ----------
        curve
            Any key that tells it from the figure's other curves.
        label
            Its solver's label. A style chosen for "ac" also holds for "ac alpha=0.5".
        """
        if curve not in self._styles:
            style = self._next_style()
            for name in (label.name, label.text):
                style |= self._chosen.get(plain(name), {})
            self._uses[_nearest(style["color"])] += 1
            self._styles[curve] = style
        return self._styles[curve]

    def _next_style(self) -> LineStyle:
        number = self._uses.total()
        return {
            "color": min(COLOURS, key=lambda each: (self._uses[each], each in self._reserved)),
            "linestyle": DASHES[number % len(DASHES)],
            "marker": MARKERS[number % len(MARKERS)],
        }


def _nearest(colour: Any) -> str:
    """The one of our colours that is most like this one, however light or dark it is."""
    return min(COLOURS, key=lambda ours: math.dist(_tint(ours), _tint(colour)))


def _tint(colour: Any) -> list[float]:
    """A colour's red, green and blue less their mean. Black, grey and white give zeros."""
    channels = to_rgb(colour)
    return [channel - sum(channels) / 3 for channel in channels]
