"""The look shared by all figures: one colour and line per solver, safe for the colour-blind."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.mathtext import MathTextParser

from experiments.report.text import rendered

Look = dict[str, Any]  # Matplotlib's keywords for a line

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
LINES, MARKERS = ("-", "--", "-.", ":"), "os^vDPX<>"
MOST_CURVES = 8  # that the eye can tell apart in one panel
# Any other label gets a colour of the Oklab space (Ottosson, 2020), dark enough to show on white.
LIGHTNESS, CHROMA = (0.45, 0.7), 0.15
CONES_FROM_OKLAB = np.array([[1, 0.3963, 0.2158], [1, -0.1056, -0.0639], [1, -0.0895, -1.2915]])
RGB_FROM_CONES = np.array(
    [[4.0767, -3.3077, 0.231], [-1.2684, 2.6098, -0.3413], [-0.0042, -0.7034, 1.7076]]
)
USUAL_RIVALS = "fista", "panoc", "ac"
ALIKE = 0.3  # the distance in RGB within which two colours need their lines to tell them apart


def line_styles(columns: Iterable[str]) -> dict[str, Look]:
    """The look of each column.

    Its colour follows from its name alone, and so stays from study to study. So do its line and
    its marker, unless an earlier column of a like colour has them.
    """
    styles: dict[str, Look] = {}
    for column in columns:
        colour, line, marker = STYLES.get(column.lower()) or _from_name(column)
        alike = [look for look in styles.values() if _are_alike(look["color"], colour)]
        if column not in STYLES or any(look["color"] == colour for look in alike):
            line, marker = _least_used(line, marker, alike)
        styles[column] = {"color": colour, "linestyle": line, "marker": marker}
    return styles


def _from_name(name: str) -> tuple[str, str, str]:
    """The first of a name's pseudo-random styles that is not like that of a usual rival."""
    digest = name.encode("utf-8", "backslashreplace")
    while True:
        digest = hashlib.sha256(digest).digest()
        style = _from_digest(digest)
        if not any(_are_alike(style[0], STYLES[rival][0]) for rival in USUAL_RIVALS):
            return style


def _from_digest(digest: bytes) -> tuple[str, str, str]:
    hue = 2 * math.pi * int.from_bytes(digest[:2]) / 2**16
    lightness = np.interp(digest[2], (0, 255), LIGHTNESS)
    oklab = [lightness, CHROMA * math.cos(hue), CHROMA * math.sin(hue)]
    linear = np.clip(RGB_FROM_CONES @ (CONES_FROM_OKLAB @ oklab) ** 3, 0, 1)
    colour = to_hex(tuple(linear ** (1 / 2.2)))
    return colour, LINES[digest[3] % len(LINES)], MARKERS[digest[4] % len(MARKERS)]


def _are_alike(one: str, other: str) -> bool:
    return math.dist(to_rgb(one), to_rgb(other)) < ALIKE


def _least_used(line: str, marker: str, others: Sequence[Look]) -> tuple[str, str]:
    """The given pair, or else the one that the others use least."""

    def uses(pair: tuple[str, str]) -> tuple[int, int]:
        lines = [look["linestyle"] == pair[0] for look in others]
        markers = [look["marker"] == pair[1] for look in others]
        return sum(map(min, lines, markers)), sum(lines) + sum(markers)

    return min(product((line, *LINES), (marker, *MARKERS)), key=uses)


def variant_of(look: Look, number: int) -> Look:
    """The look of one of several curves that share a column's colour."""
    return look | {
        "linestyle": LINES[number % len(LINES)],
        "marker": MARKERS[number % len(MARKERS)],
    }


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


def in_groups(labels: Sequence[str]) -> list[Sequence[str]]:
    """As few groups of equal size as leave none with too many curves."""
    count = max(1, math.ceil(len(labels) / MOST_CURVES))
    size = max(1, math.ceil(len(labels) / count))
    return [labels[start : start + size] for start in range(0, count * size, size)]
