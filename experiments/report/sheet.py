"""A laid-out table, and its Markdown and LaTeX forms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from experiments.report.text import latex, markdown, markdown_table

LONGEST_FLOAT = 50  # rows that fit on a page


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

    def markdown(self, level: int = 1) -> str:
        parts = [
            f"{'#' * level} {markdown(self.title)}",
            *(sheet.markdown() for sheet in self.sheets),
        ]
        return "\n\n".join([*parts, markdown(" ".join(self.notes))]).rstrip() + "\n"

    def latex(self) -> str:
        """Needs the packages booktabs and graphicx."""
        lines = []
        for sheet in self.sheets:
            title = f"{self.title}. {sheet.caption}" if sheet.caption else self.title
            for start in range(0, len(sheet.rows), LONGEST_FLOAT):
                lines += [
                    r"\begin{table}[htbp]",
                    r"\centering\small\setlength{\tabcolsep}{4pt}",
                    latex(title) + r"\par\smallskip",
                    *sheet.latex(sheet.rows[start : start + LONGEST_FLOAT]),
                    rf"\par\smallskip{{\footnotesize {latex(' '.join(self.notes))}\par}}",
                    r"\end{table}",
                ]
        return "\n".join(lines) + "\n"


def latex_article(documents: Sequence[Document]) -> str:
    preamble = r"""\documentclass[a4paper]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\renewcommand{\topfraction}{1}
\renewcommand{\textfraction}{0}
\setcounter{totalnumber}{9}
\begin{document}
"""
    return preamble + "\n".join(document.latex() for document in documents) + "\\end{document}\n"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
