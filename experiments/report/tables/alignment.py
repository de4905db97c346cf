"""Setting a column of numbers in LaTeX with their digits aligned, and without a package."""

from __future__ import annotations

import re
from collections.abc import Sequence

from experiments.report.marks import MARKS
from experiments.report.text import latex

NUMBER = re.compile(rf"(-?)(\d+)(\.\d+)?(?:e([-+]?\d+))?(%?)([{''.join(MARKS)}]*)")


def aligned(texts: Sequence[str]) -> list[str]:
    """LaTeX for a right-aligned column. Blank digits bring the decimal points into line."""
    found = [NUMBER.fullmatch(text) for text in texts]
    plain = (match[3] or "" for match in found if match and not match[4])
    widest = max(plain, key=len, default="")
    return [
        _number(match, widest) if match else latex(text)
        for text, match in zip(texts, found, strict=True)
    ]


def _number(match: re.Match[str], widest: str) -> str:
    sign, whole, fraction, exponent, percent, marks = match.groups("")
    text, blanks = whole + fraction, widest[len(fraction) :]
    if exponent:
        power = f"10^{{{int(exponent)}}}"
        text, blanks = f"${power}$" if text == "1" else rf"{text}$\times{power}$", ""
    return "".join(
        [
            "$-$" if sign else "",
            text,
            latex(percent),
            _raised(marks) if marks else "",
            rf"\phantom{{{re.sub('[1-9]', '0', blanks)}}}" if blanks else "",
        ]
    )


def _raised(marks: str) -> str:
    """They hang into the gap between columns, and so move no digit."""
    return rf"\rlap{{\textsuperscript{{{latex(marks)}}}}}"
