"""Numbers and users' text, as they appear in Markdown and LaTeX."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from tabulate import tabulate

from experiments.report.metrics import COUNTS, METRICS

# By metric: its significant digits, and the size from which it is written with a power of ten.
PRECISION = {"objective": (5, 1e6), "seconds": (3, 1e5), "fit": (4, 1e4)}
EXPLICIT_LATEX = re.compile(r"<latex>(.*?)</latex>")
_IN_MARKDOWN = re.compile(r"([\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_]))")
_GREEK = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"),
    *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi"),
    *("omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"),
)
_IN_MATH_MODE = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK, strict=True)),
    **{"×": "times", "±": "pm", "÷": "div", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx"},
    **{"‖": "Vert", "∇": "nabla", "∂": "partial", "∞": "infty", "ℓ": "ell", "·": "cdot"},
    # Our marks too, since a plain TeX has their text forms only as bitmaps.
    **{"†": "dagger", "‡": "ddagger", "§": "mathsection", "¶": "mathparagraph"},
    **{"↑": "uparrow", "◇": "diamond", "∘": "circ"},
}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # Braced, since a row that starts with one would be read as an argument of \\.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: rf"$\{name}$" for character, name in _IN_MATH_MODE.items()},
    **{character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"–": "--", "—": "---", "−": "$-$", "“": "``", "”": "''", "‘": "`", "’": "'"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}"},
}
# TeX would join these into a dash, a quotation mark or an inverted mark.
_DOUBLED = re.compile(r"(?<=-)(?=-)|(?<=[`!?])(?=`)|(?<=')(?=')")
_LEFT_QUOTE = re.compile(r'(?<![^\s(\[])"(?=\S)')  # TeX prints every " as a right quote
_KEEP_APART = "\u200c"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def rendered(text: str, escape: Callable[[str], str], raw: Callable[[str], str] = str) -> str:
    """Apply `raw` to what stands between <latex> tags, and `escape` to the rest of the text."""
    pieces = EXPLICIT_LATEX.split(" ".join(text.split()))
    return "".join((raw if index % 2 else escape)(piece) for index, piece in enumerate(pieces))


def plain(text: str) -> str:
    """The text without its <latex> tags."""
    return EXPLICIT_LATEX.sub(r"\1", text)


def wrapped(text: str, width: int) -> str:
    """The text in lines of about `width` characters. One with explicit LaTeX is left whole."""
    if EXPLICIT_LATEX.search(text):
        return text
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def markdown(text: str) -> str:
    """The text escaped for Markdown."""
    return rendered(text, partial(_IN_MARKDOWN.sub, r"\\\1"), lambda raw: raw.replace("|", r"\|"))


def latex(text: str) -> str:
    """The text escaped for LaTeX. What stands between <latex> tags is passed on as it is."""

    def escape(piece: str) -> str:
        return "".join(
            map(_latex_character, _DOUBLED.sub(_KEEP_APART, _LEFT_QUOTE.sub("“", piece)))
        )

    return rendered(text, escape)


def _latex_character(character: str) -> str:
    if character == _KEEP_APART:
        return "{}"
    if character in _LATEX or (character.isascii() and character.isprintable()):
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """A table of cells that are Markdown already. The first `left` columns are aligned left."""
    body = [[str(cell) for cell in row] for row in rows]
    align = ["left"] * left + ["right"] * (len(header) - left)
    return tabulate(body, header, "pipe", disable_numparse=True, colalign=align if body else None)


def markdown_page(sections: Iterable[str]) -> str:
    """Some sections of Markdown as one file."""
    return "\n\n".join(section.rstrip() for section in sections if section) + "\n"


def number(value: float, metric: str, digits: int | None = None) -> str:
    """A value as text, with `digits` significant digits or the usual number for its metric."""
    if metric in COUNTS and (digits is None or value % 1 == 0):
        return f"{value:.1f}".removesuffix(".0")  # a median may end in .5
    if metric not in (*METRICS, "share", "spread") and value % 1 == 0 and abs(value) < 1e6:
        return f"{value:.0f}"  # a solver's own count, such as its passes over the data
    if metric.endswith("percent"):
        return f"{value:.0f}%" if digits is None else f"{number(value, 'share', digits)}%"
    usual, plain_below = PRECISION.get(metric, (3, math.inf if metric in COUNTS else 1e3))
    digits = digits or usual
    if metric == "gap" and value == 0:
        return "0"
    if abs(value) >= plain_below or 0 < abs(value) < 1e-4:
        return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.{digits - 1}e}")
    if abs(value) >= 10**digits - 0.5:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def tau_text(tau: float) -> str:
    return f"{tau:g}".replace("e-0", "e-")


def natural(label: str) -> list[str | float]:
    """A sort key under which seed=2 comes before seed=10, and 1e-06 before 0.01."""
    pieces = re.split(r"((?:(?<==)-)?\d+\.?\d*(?:e[-+]?\d+)?)", label)
    return [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
