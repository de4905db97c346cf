"""A laid-out table, and its Markdown and LaTeX forms."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from tabulate import tabulate

from experiments.report.marks import MARKS
from experiments.report.text import latex, markdown, markdown_table, rendered

NUMBER = re.compile(rf"(-?)(\d+)(\.\d+)?(?:e([-+]?\d+))?(%?)([{''.join(MARKS)}]*)")
LONGEST_FLOAT = 50  # rows that fit on a page
SYMBOLS = {letter: f"${letter}$" for letter in "Mmsrpb"}  # column heads that are mathematics
# Inside a table's own group, so that it compiles in a document that lacks booktabs or graphicx.
STAND_INS = [
    r"\providecommand\resizebox[3]{#3}",
    r"\ifdefined\toprule\else\def\toprule{\hline}\def\midrule{\hline}\def\bottomrule{\hline}"
    r"\def\cmidrule(#1)#2{\cline{#2}}\fi",
]


@dataclass(frozen=True)
class Cell:
    text: str
    bold: bool = False
    quoted: bool = False  # a paper's figure beside ours

    def markdown(self) -> str:
        emphasis = "**" if self.bold else "_" if self.quoted else ""
        return f"{emphasis}{markdown(self.text)}{emphasis}"

    def latex(self, text: str) -> str:
        font = r"\textbf" if self.bold else r"\textsl" if self.quoted else ""
        return f"{font}{{{text}}}" if font else text


@dataclass(frozen=True)
class Sheet:
    columns: list[tuple[str, str]]  # (group, name); the group may be empty
    rows: list[list[Cell]]
    caption: str = ""
    labels: int = 1  # how many columns name the row

    def markdown(self) -> str:
        header = [
            f"{markdown(group)}<br>{markdown(name)}" if group and index == 0 else markdown(name)
            for group, members in self._groups()
            for index, name in enumerate(members)
        ]
        rows = ([cell.markdown() for cell in row] for row in self.rows)
        caption = f"{markdown(self.caption)}:\n\n" if self.caption else ""
        return caption + markdown_table(header, rows, self.labels)

    def html(self) -> str:
        def text(cell: Cell) -> str:
            escaped = rendered(cell.text, html.escape, html.escape)
            return f"<b>{escaped}</b>" if cell.bold else escaped

        header = [text(Cell(" ".join(column))) for column in self.columns]
        rows = [[*map(text, row)] for row in self.rows]
        table = tabulate(rows, header, "unsafehtml", disable_numparse=True)
        return f"<p>{text(Cell(self.caption))}</p>\n{table}"

    def latex(self, rows: Sequence[list[Cell]]) -> list[str]:
        """A tabular of some of the rows, shrunk if it is wider than the page."""
        spans, rules, first = [], [], 1
        for group, members in self._groups():
            spans.append(rf"\multicolumn{{{len(members)}}}{{c}}{{{latex(group)}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + len(members) - 1}}}")
            first += len(members)
        columns = [aligned([cell.text for cell in column]) for column in zip(*rows, strict=True)]
        body = [
            [cell.latex(column[index]) for cell, column in zip(row, columns, strict=True)]
            for index, row in enumerate(rows)
        ]
        shape = "".join(
            "l" if index < self.labels and not any(map(_is_number, column)) else "r"
            for index, column in enumerate(zip(*rows, strict=True))
        )
        return [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{shape}}}",
            r"\toprule",
            *([_line(spans), "".join(rules)] if rules else []),
            _line([SYMBOLS.get(name) or latex(name) for _, name in self.columns]),
            r"\midrule",
            *map(_line, body),
            r"\bottomrule",
            r"\end{tabular}}",
        ]

    def _groups(self) -> list[tuple[str, list[str]]]:
        runs = groupby(self.columns, key=lambda column: column[0])
        return [(group, [name for _, name in members]) for group, members in runs]


@dataclass(frozen=True)
class Document:
    """One table of the report, in one or more sheets."""

    title: str
    sheets: list[Sheet]
    notes: list[str]
    id: str | None = None  # its number in the papers, or its name

    @property
    def heading(self) -> str:
        return f"Table {self.id}: {self.title}" if self.id else self.title

    def markdown(self, level: int = 1) -> str:
        return f"{'#' * level} {markdown(self.heading)}\n\n{self.body()}"

    def body(self) -> str:
        """Its Markdown, less the heading."""
        parts = [sheet.markdown() for sheet in self.sheets]
        return "\n\n".join([*parts, markdown(" ".join(self.notes))]).rstrip() + "\n"

    def html(self) -> str:
        parts = (sheet.html() for sheet in self.sheets)
        return "\n".join([*parts, f"<p>{html.escape(' '.join(self.notes))}</p>"])

    def latex(self) -> str:
        """Floats labelled tab:ID, then tab:ID-2 and so on."""
        lines, name = [], _label(self.id or self.title)
        pages = (
            (sheet, sheet.rows[start : start + LONGEST_FLOAT])
            for sheet in self.sheets
            for start in range(0, len(sheet.rows), LONGEST_FLOAT)
        )
        for number, (sheet, rows) in enumerate(pages, start=1):
            title = f"{self.title}. {sheet.caption}" if sheet.caption else self.title
            label = name if number == 1 else f"{name}-{number}"
            lines += [
                r"\begin{table}[htbp]",
                *STAND_INS,
                # Bold of the normal width keeps digits in line.
                r"\centering\small\setlength{\tabcolsep}{5pt}\renewcommand{\bfdefault}{b}",
                rf"\caption{{{latex(title)}}}\label{{tab:{label}}}",
                r"\smallskip",
                *sheet.latex(rows),
                rf"\par\smallskip{{\footnotesize {latex(' '.join(self.notes))}\par}}",
                r"\end{table}",
            ]
        return "\n".join(lines) + "\n"


def latex_article(tables: Iterable[tuple[str, str]]) -> str:
    """A document of tables, each given by its number and its LaTeX. Unnumbered ones are S1, …."""
    preamble = Path(__file__).with_name("preamble.tex").read_text("utf-8")
    numbers = ((latex(id) or r"S\arabic{table}", text) for id, text in tables)
    parts = (rf"\renewcommand{{\thetable}}{{{number}}}" + f"\n{text}" for number, text in numbers)
    return preamble + "\n".join(parts) + "\\end{document}\n"


def _is_number(cell: Cell) -> bool:
    return bool(NUMBER.fullmatch(cell.text))


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9._-]", lambda found: f":{ord(found[0]):x}", name)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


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
