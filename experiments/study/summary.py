"""The DataFrame that `Study.summary` returns, and its exports."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, ClassVar

import pandas as pd

from experiments.report.grid import Grid
from experiments.report.labels import as_key, settings_of
from experiments.report.tables import fitting, summaries
from experiments.report.tables.latex import label_key, latex_floats
from experiments.report.tables.sheet import Document
from experiments.report.text import latex, markdown, plain
from experiments.store.identity import digest
from solvers.core.errors import InputError, check_flag, check_integer

Destination = str | Path | IO[str] | None

LABEL_DIGITS = 6  # of the digest that makes a summary's LaTeX label unique
MOST_DIGITS = 17  # of a double


@dataclass(frozen=True)
class Origin:
    """What a summary was made of, and the frame that it was before any edit."""

    grid: Grid
    statistic: str
    title: str
    frame: pd.DataFrame

    def document(self, style: summaries.SummaryStyle, caption: str | None, notes: bool) -> Document:
        style = replace(style, has_csv=False)
        document = summaries.summary(self.grid, self.statistic, self.title, self._id(), style)
        if caption is not None:  # the sheet's own caption then moves into a note
            (sheet,) = document.sheets
            held = [f"{sheet.caption}."] if sheet.caption else []
            sheets = [replace(sheet, caption="")]
            document = Document(caption, sheets, [*held, *document.notes], document.id)
        return document if notes else replace(document, notes=[])

    def typed_labels(self) -> dict[str, str]:
        """A map from each label in the frame to that label as typed, with its <latex> tags."""
        labels = [*self.grid.instances(), *map(self.grid.label, self.grid.solvers)]
        return {plain(label): label for label in labels}

    def _id(self) -> str:
        """The summary's id, for its LaTeX label. A rerun keeps it, so a paper's references hold."""
        grid = self.grid
        cells = []
        for row, runs in grid.rows.items():
            for solver, run in runs.items():
                start = f"{run.start_objective or 0:.6g}"  # tells a notebook's problems apart
                cells.append([row, grid.label(solver), run.solver, start, as_key(settings_of(run))])
        content = digest([self.statistic, grid.tau, cells])[:LABEL_DIGITS]
        return "-".join(["summary", *grid.metrics, content])


class Summary(pd.DataFrame):
    """A statistic over seeds, as a DataFrame.

    Its LaTeX and Markdown add the spread, set the best in bold, and have notes. Once it has been
    edited, or if pandas' own options are given, they show just what it holds.
    """

    _metadata: ClassVar[list[str]] = ["_origin"]  # tells pandas that _origin is no column
    _origin: Origin | None = None

    @property
    def _constructor(self) -> type[Summary]:
        return Summary

    def to_latex(
        self,
        buf: Destination = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
        spread: bool = True,
        notes: bool = True,
        transpose: bool | None = None,
        **options: Any,
    ) -> str | None:
        """The summary as a LaTeX float, which is split or turned if it would be too wide.

        Parameters
        ----------
        buf
            A path or an open file. Without one, the text is returned.
        caption
            It prints as typed. Put real LaTeX between <latex> and </latex>.
        label
            For \\ref. The default is one that no other summary has.
        digits
            How many significant digits are shown. A whole number is never rounded.
        spread, notes
            Whether the range or deviation over seeds is shown, and the notes below the table.
        transpose
            Whether the solvers are the rows. By default they are if there are too many for columns.
        options
            Those of pandas' `DataFrame.to_latex`, which then writes the table.
        """
        style = _checked_style(digits, spread, notes, transpose)
        if options or not self._is_as_made():
            escapes = options.get("escape") is None
            frame = self._held(style, latex if escapes else str)
            if digits or not options:
                options.setdefault("float_format", f"{{:.{digits or 6}g}}".format)
                options.setdefault("na_rep", "--")
            if isinstance(caption, str) and escapes:
                caption = latex(caption)
            label = label and label_key(label, kept=":")
            return _delivered(frame.to_latex(caption=caption, label=label, **options), buf)
        assert self._origin
        _check_text(caption=caption, label=label)
        document = self._origin.document(style, caption, notes)
        if transpose is None:
            turned = self._origin.document(replace(style, transpose=True), caption, notes)
            metrics = len(self._origin.grid.metrics)
            if _count_of_pieces(document) > max(metrics, _count_of_pieces(turned)):
                document = turned
        return _delivered(latex_floats(document, label=label), buf)

    def to_markdown(
        self,
        buf: Destination = None,
        *,
        caption: str | None = None,
        digits: int | None = None,
        spread: bool = True,
        notes: bool = True,
        transpose: bool = False,
        **options: Any,
    ) -> str | None:
        """The summary as Markdown.

        Parameters
        ----------
        buf, caption, digits, spread, notes, transpose
            As for `to_latex`.
        options
            Those of pandas' `DataFrame.to_markdown`, which then writes the table.
        """
        style = _checked_style(digits, spread, notes, transpose)
        _check_text(caption=caption)
        title = f"{markdown(caption)}\n\n" if caption else ""
        if options or not self._is_as_made():
            if digits:
                options.setdefault("floatfmt", f".{digits}g")
            frame = self._held(style, markdown)
            for axis in ("index", "columns"):  # Markdown has one line of heads
                if getattr(frame, axis).nlevels > 1:
                    joined = (" ".join(map(str, each)) for each in getattr(frame, axis))
                    frame = frame.set_axis(list(joined), axis=axis)
            return _delivered(title + frame.to_markdown(**options) + "\n", buf)
        assert self._origin
        return _delivered(title + self._origin.document(style, caption, notes).body(), buf)

    def _repr_html_(self) -> str | None:
        if not (self._origin and self._is_as_made()):
            return pd.DataFrame(self)._repr_html_()
        return self._origin.document(summaries.SummaryStyle(), None, notes=True).html()

    def _is_as_made(self) -> bool:
        if self._origin is None:
            return False
        made = self._origin.frame
        same_axes = self.index.identical(made.index) and self.columns.identical(made.columns)
        return bool(same_axes and made.equals(pd.DataFrame(self)))

    def _held(self, style: summaries.SummaryStyle, escape: Callable[[str], str]) -> pd.DataFrame:
        """The summary's current values, edits included, as a plain DataFrame with escaped text."""
        typed = self._origin.typed_labels() if self._origin and escape is not str else {}

        def escaped(value: Any) -> Any:
            return escape(typed.get(value, value)) if isinstance(value, str) else value

        frame = pd.DataFrame(self).rename(index=escaped, columns=escaped)
        frame = frame.rename_axis(index=escaped, columns=escaped)
        if len(frame.select_dtypes("number").columns) < len(frame.columns):
            frame = frame.map(escaped)
        return frame.T if style.transpose else frame


def summary_of(grid: Grid, statistic: str, title: str, by_metric: bool) -> Summary:
    """The summary of a grid's metrics. `by_metric` makes the metric a level of its columns."""
    values = {metric: summaries.samples(grid, metric, statistic) for metric in grid.metrics}
    pairs = [(metric, solver) for metric in grid.metrics for solver in grid.solvers]
    lines = [
        [found.centre if (found := values[m][name].get(solver)) else None for m, solver in pairs]
        for name in grid.instances()
    ]
    heads = [(metric, plain(grid.label(solver))) for metric, solver in pairs]
    columns = pd.MultiIndex.from_tuples(heads) if by_metric else [label for _, label in heads]
    frame = pd.DataFrame(lines, [*map(plain, grid.instances())], columns, dtype=float)
    summary = Summary(frame.copy())
    summary.index, summary.columns = frame.index.copy(), frame.columns.copy()
    summary._origin = Origin(grid, statistic, title, frame)
    return summary


def _checked_style(
    digits: int | None, spread: bool, notes: bool, transpose: bool | None
) -> summaries.SummaryStyle:
    if digits is not None:
        check_integer("digits", digits, at_most=MOST_DIGITS)
    check_flag("spread", spread)
    check_flag("notes", notes)
    check_flag("transpose", False if transpose is None else transpose)
    return summaries.SummaryStyle(digits, spread, bool(transpose))


def _check_text(**texts: object) -> None:
    for name, text in texts.items():
        if not isinstance(text, str | None):
            raise InputError(f"{name} must be text, got {text!r}")


def _count_of_pieces(document: Document) -> int:
    return len(fitting.pieces(document.sheets[0]))


def _delivered(text: str, destination: Destination) -> str | None:
    if destination is None:
        return text
    if isinstance(destination, str | Path):
        path = Path(destination).expanduser()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode("utf-8", "backslashreplace"))
    else:
        destination.write(text)
    return None
