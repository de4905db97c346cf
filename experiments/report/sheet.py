"""A laid-out table, and its Markdown and LaTeX forms."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from experiments.report.text import latex, markdown, markdown_table

LONGEST_FLOAT = 50  # rows that fit on a page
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


@dataclass(frozen=True)
class Sheet:
    columns: list[tuple[str, str]]  # (group, name); the group may be empty
    rows: list[list[Cell]]
    caption: str = ""

    def markdown(self) -> str:
        header = [
            f"{markdown(group)}<br>{markdown(name)}" if group and index == 0 else markdown(name)
            for group, members in self._groups()
            for index, name in enumerate(members)
        ]
        rows = (
            [f"**{markdown(cell.text)}**" if cell.bold else markdown(cell.text) for cell in row]
            for row in self.rows
        )
        caption = f"{markdown(self.caption)}:\n\n" if self.caption else ""
        return caption + markdown_table(header, rows)

    def latex(self, rows: Sequence[list[Cell]]) -> list[str]:
        """A tabular of some of the rows, shrunk if it is wider than the page."""
        spans, rules, first = [], [], 1
        for group, members in self._groups():
            spans.append(rf"\multicolumn{{{len(members)}}}{{c}}{{{latex(group)}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + len(members) - 1}}}")
            first += len(members)
        body = [
            [rf"\textbf{{{latex(cell.text)}}}" if cell.bold else latex(cell.text) for cell in row]
            for row in rows
        ]
        return [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(self.columns) - 1)}}}",
            r"\toprule",
            *([_line(spans), "".join(rules)] if rules else []),
            _line([latex(name) for _, name in self.columns]),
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
        parts = [
            f"{'#' * level} {markdown(self.heading)}",
            *(sheet.markdown() for sheet in self.sheets),
        ]
        return "\n\n".join([*parts, markdown(" ".join(self.notes))]).rstrip() + "\n"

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
            lines += [
                r"\begin{table}[htbp]",
                *STAND_INS,
                r"\centering\small\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{latex(title)}}}\label{{tab:{name}{f'-{number}' * (number > 1)}}}",
                r"\smallskip",
                *sheet.latex(rows),
                rf"\par\smallskip{{\footnotesize {latex(' '.join(self.notes))}\par}}",
                r"\end{table}",
            ]
        return "\n".join(lines) + "\n"


def latex_article(tables: Iterable[tuple[str, str]]) -> str:
    """A document of tables, each given by its id and its LaTeX, and numbered by that id."""
    preamble = r"""\documentclass[a4paper]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\renewcommand{\topfraction}{1}
\renewcommand{\textfraction}{0}
\setcounter{totalnumber}{9}
\begin{document}
"""
    parts = (rf"\renewcommand{{\thetable}}{{{latex(id)}}}" + f"\n{text}" for id, text in tables)
    return preamble + "\n".join(parts) + "\\end{document}\n"


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9._-]", lambda found: f":{ord(found[0]):x}", name)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
