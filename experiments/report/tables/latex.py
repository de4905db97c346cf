"""A document's sheets as LaTeX floats."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from experiments.report.tables import fitting
from experiments.report.tables.fitting import NUMBER, lone_number
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.text import latex

SYMBOLS = {letter: f"${letter}$" for letter in "Mmsrpb"}  # column heads that are mathematics
# Each float defines these for itself, so that it compiles without booktabs or graphicx.
STAND_INS = [
    r"\providecommand\resizebox[3]{#3}",
    r"\ifdefined\toprule\else\def\toprule{\hline}\def\midrule{\hline}\def\bottomrule{\hline}"
    r"\def\cmidrule(#1)#2{\cline{#2}}\fi",
]
# Bold of the normal width keeps digits in line.
SETTINGS = r"\centering\small\setlength{\tabcolsep}{5pt}\renewcommand{\bfdefault}{b}"
CONTINUED = r"{\normalsize\tablename~\thetable{} (continued)\par}"


def latex_floats(document: Document, label: str | None = None) -> str:
    """One numbered table, with its notes at the end. It takes a float for each page that it fills.

    Parameters
    ----------
    document
        The table. Its sheets stand one above the other.
    label
        The key for \\ref. The default is tab:ID.
    """
    key = label_key(label, kept=":") if label else f"tab:{label_key(document.id or document.title)}"
    document = _with_lone_caption_in_title(document)
    floats = fitting.floats(document)
    environment = "table*" if fitting.needs_both_columns(document) else "table"
    lines = []
    for pieces in floats:
        lines += [rf"\begin{{{environment}}}[htbp]", *STAND_INS, SETTINGS]
        if pieces is floats[0]:
            lines.append(rf"\caption{{{latex(document.title)}}}\label{{{key}}}")
        else:
            lines.append(CONTINUED)
        lines += [r"\smallskip", "\n\\par\\medskip\n".join(_under_captions(pieces))]
        if pieces is floats[-1]:
            lines.append(rf"\par\smallskip{{\footnotesize {latex(' '.join(document.notes))}\par}}")
        lines.append(rf"\end{{{environment}}}")
    return "\n".join(lines) + "\n"


def _with_lone_caption_in_title(document: Document) -> Document:
    """A table of one sheet needs no second heading."""
    sheet, *others = document.sheets
    if others or not sheet.caption:
        return document
    title = f"{document.title}. {sheet.caption}"
    return replace(document, title=title, sheets=[replace(sheet, caption="")])


def _under_captions(pieces: Sequence[Sheet]) -> Iterator[str]:
    """The tabulars of one float. A sheet's caption stands above the first of its pieces."""
    for caption, (first, *others) in groupby(pieces, key=lambda piece: piece.caption):
        heading = f"{latex(caption)}\\par\\smallskip\n" if caption else ""
        yield heading + _tabular(first)
        yield from map(_tabular, others)


def latex_article(tables: Iterable[tuple[str, str]]) -> str:
    """A document of tables, each given by its number and its LaTeX. Unnumbered ones are S1, …."""
    preamble = Path(__file__).with_name("preamble.tex").read_text("utf-8")
    numbers = ((latex(id) or r"S\arabic{table}", text) for id, text in tables)
    parts = (rf"\renewcommand{{\thetable}}{{{number}}}" + f"\n{text}" for number, text in numbers)
    return preamble + "\n".join(parts) + "\\end{document}\n"


def label_key(name: str, kept: str = "") -> str:
    """Text as the key of a \\label. An unsafe character becomes its code: "a b" gives "a:20b"."""
    return re.sub(rf"[^A-Za-z0-9._{kept}-]", lambda found: f":{ord(found[0]):x}", name)


def _tabular(sheet: Sheet) -> str:
    """The sheet as a tabular, which is shrunk if it is wider than the line."""
    spans, rules, first = [], [], 1
    for group, members in sheet.groups():
        spans.append(rf"\multicolumn{{{len(members)}}}{{c}}{{{_text(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + len(members) - 1}}}")
        first += len(members)
    columns = list(zip(*sheet.rows, strict=True))
    shape = "".join(
        "l" if index < sheet.labels and not any(cell.is_number for cell in column) else "r"
        for index, column in enumerate(columns)
    )
    lines = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{shape}}}",
        r"\toprule",
        *([_line(spans), "".join(rules)] if rules else []),
        _line([SYMBOLS.get(name) or _text(name) for _, name in sheet.columns]),
        r"\midrule",
        *map(_line, zip(*map(aligned, columns), strict=True)),
        r"\bottomrule",
        r"\end{tabular}}",
    ]
    return "\n".join(lines)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _text(text: str) -> str:
    if fitting.text_width(text) <= fitting.WIDEST_TEXT:
        return latex(text)
    return rf"\parbox[t]{{{fitting.WIDEST_TEXT}pt}}{{\raggedright {latex(text)}\strut}}"


def aligned(cells: Sequence[Cell]) -> list[str]:
    """LaTeX for a right-aligned column. Blank digits bring the decimal points into line."""
    found = [*map(lone_number, cells)]
    fractions = (match["fraction"] or "" for match in found if match and not match["exponent"])
    widest = max(fractions, key=len, default="")
    column = []
    for cell, match in zip(cells, found, strict=True):
        if match:
            text = _number(match) + _raised(cell.marks) + _blanks(match, widest)
        else:
            text = _numbers_in_text(cell.text) if cell.is_number else _text(cell.text)
        font = r"\textbf" if cell.bold else r"\textsl" if cell.quoted else ""
        column.append(f"{font}{{{text}}}" if font else text)
    return column


def _number(match: re.Match[str]) -> str:
    sign, whole, fraction, exponent, percent = match.groups("")
    text = whole + fraction
    if exponent:
        power = f"10^{{{int(exponent)}}}"
        text = f"${power}$" if text == "1" else rf"{text}$\times{power}$"
    return ("$-$" if sign else "") + text + latex(percent)


def _numbers_in_text(text: str) -> str:
    """LaTeX for text that holds several numbers, such as "-2 (-3 to 1e5)"."""
    parts, end = [], 0
    for match in NUMBER.finditer(text):
        parts += [_keeping_spaces(text[end : match.start()]), _number(match)]
        end = match.end()
    return "".join([*parts, _keeping_spaces(text[end:])])


def _keeping_spaces(text: str) -> str:
    return " ".join(map(latex, text.split(" ")))


def _blanks(match: re.Match[str], widest: str) -> str:
    blanks = "" if match["exponent"] else widest[len(match["fraction"] or "") :]
    return rf"\phantom{{{re.sub('[1-9]', '0', blanks)}}}" if blanks else ""


def _raised(marks: str) -> str:
    """Marks as a superscript of no width, so that the column's digits stay aligned."""
    return rf"\rlap{{\textsuperscript{{{latex(marks)}}}}}" if marks else ""
