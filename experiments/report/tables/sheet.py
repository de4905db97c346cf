"""A laid-out table of text, and its Markdown and HTML forms."""

import html
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self

from tabulate import tabulate

from experiments.report.text import markdown, markdown_table, rendered


@dataclass(frozen=True)
class Cell:
    """The text of one cell, and how it is set."""

    value: str
    bold: bool = False
    quoted: bool = False  # whether it is a published value, which is set slanted
    is_number: bool = False  # whether the value is a number, alone or with its spread
    marks: str = ""
    tally: str = ""  # such as "2 of 3"

    @property
    def text(self) -> str:
        return self.value + self.marks + (f", {self.tally}" if self.tally else "")

    def markdown(self) -> str:
        emphasis = "**" if self.bold else "_" if self.quoted else ""
        return f"{emphasis}{markdown(self.text)}{emphasis}"

    def html(self) -> str:
        escaped = rendered(self.text, html.escape, html.escape)
        return f"<b>{escaped}</b>" if self.bold else escaped


@dataclass(frozen=True)
class Sheet:
    """One block of cells under its column heads."""

    columns: list[tuple[str, str]]  # (group, name); the group may be empty
    rows: list[list[Cell]]
    caption: str = ""
    labels: int = 1  # how many columns name the row

    def markdown(self) -> str:
        header = [
            f"{markdown(group)}<br>{markdown(name)}" if group else markdown(name)
            for group, name in self.columns
        ]
        rows = ([cell.markdown() for cell in row] for row in self.rows)
        caption = f"{markdown(self.caption)}:\n\n" if self.caption else ""
        return caption + markdown_table(header, rows, self.labels)

    def html(self) -> str:
        header = [Cell(" ".join(column)).html() for column in self.columns]
        rows = [[cell.html() for cell in row] for row in self.rows]
        table = tabulate(rows, header, "unsafehtml", disable_numparse=True)
        return f"<p>{Cell(self.caption).html()}</p>\n{table}"

    def groups(self) -> list[tuple[str, list[str]]]:
        runs = groupby(self.columns, key=lambda column: column[0])
        return [(group, [name for _, name in members]) for group, members in runs]

    def by_group(self) -> list[Self]:
        """A sheet for each group of columns, with the group as its caption."""
        sheets = []
        others = range(self.labels, len(self.columns))
        for group, members in groupby(others, key=lambda index: self.columns[index][0]):
            part = self.with_columns(list(members))
            columns = [("", name) for _, name in part.columns]
            sheets.append(replace(part, columns=columns, caption=group or self.caption))
        return sheets

    def with_columns(self, indices: list[int]) -> Self:
        """The sheet with only these columns after the rows' names, and without empty lines."""
        kept = [*range(self.labels), *indices]
        rows = [[row[index] for index in kept] for row in self.rows]
        filled = [row for row in rows if any(cell.text for cell in row)]
        return replace(self, columns=[self.columns[index] for index in kept], rows=filled)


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
        """The table's Markdown without its heading."""
        parts = [sheet.markdown() for sheet in self.sheets]
        return "\n\n".join([*parts, markdown(" ".join(self.notes))]).rstrip() + "\n"

    def html(self) -> str:
        parts = (sheet.html() for sheet in self.sheets)
        return "\n".join([*parts, f"<p>{html.escape(' '.join(self.notes))}</p>"])
