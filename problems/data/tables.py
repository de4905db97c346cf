"""A table's cells as numbers or as names. pandas parses them, and is imported only when needed."""

import io
import re
import warnings
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import compress, islice
from typing import Any

import numpy as np

from problems.data.dialect import TextLayout
from problems.data.files import File
from problems.data.text import MISSING, is_number, quoted, read_numbers
from solvers.core.errors import InputError, counted

SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
TRUTH = {"false": "0", "true": "1"}  # only in a column that holds nothing else


class DataTable:
    """The cells of delimited text or of an array. The columns `ids` stay text, so 007 is not 7."""

    def __init__(
        self, file: File, source: TextLayout | np.ndarray, ids: Sequence[int] = ()
    ) -> None:
        self.file, self.layout = file, source if isinstance(source, TextLayout) else None
        self.header = self.layout.header if self.layout else None
        self._names: dict[int, tuple[np.ndarray, list[str]]] = {}
        self.frame = _parse(source, dict.fromkeys(ids, object))
        self.height, self.width = self.frame.shape
        self.titles = self.header.cells if self.header else []
        self.dropped: set[int] | None = None  # the columns of problem.drop, if it applies

    def error(self, cause: str, row: int | np.integer = 0) -> InputError:
        place = f", line {self.line(row)}" if self.layout else f": row {row + 1}"
        return InputError(f"{self.file.name}{place}: {cause}")

    def line(self, row: int | np.integer) -> int:
        return next(islice(self.layout.rows(), int(row), None)).line if self.layout else 1

    def numbers(self, columns: list[int], missing: bool = False) -> np.ndarray:
        """These columns as floats. With `missing`, an empty cell or one such as NA is NaN."""
        cells, layout = self.frame[columns], self.layout
        # A file with semicolons may come from a country that writes a thousand as 1.000.
        may_group = layout is not None and layout.separator == ";"
        kinds = {dtype.kind for dtype in cells.dtypes}
        if kinds <= set("biu" if may_group else "biuf"):
            values = cells.to_numpy(np.float64)
            if (np.isfinite(values) | (np.isnan(values) & missing)).all():
                return values
        if layout and kinds != {"O"}:
            cells = _parse(layout, object)[columns]
        entries = cells.to_numpy(object, copy=True)
        for column in entries.T:
            if all(str(cell).strip().lower() in TRUTH for cell in column):
                column[:] = [TRUTH[str(cell).strip().lower()] for cell in column]
        codes, distinct = _factorized(entries.ravel())
        absent = np.array([missing and cell.lower() in MISSING for cell in distinct])

        def complain(cause: str, code: int) -> InputError:
            row, column = divmod(int(np.argmax(codes == code)), len(columns))
            is_sound = np.array([*map(is_number, texts)])[codes].reshape(-1, len(columns))
            wordy = list(compress(columns, ~is_sound.any(axis=0)))
            advice = "mend it, or remove the row"
            if self.dropped is not None and columns[column] in wordy:
                advice = self.dropping(wordy)
            elif layout and row == 0 and not self.header:
                advice += ", or set problem.header=true if it is a header"
            return self.error(f"{cause}. That is {self.describe([columns[column]])}; {advice}", row)

        texts = ["0" if gone else cell for cell, gone in zip(distinct, absent, strict=True)]
        values = np.where(absent, np.nan, read_numbers(texts, complain, may_group))
        return values[codes].reshape(-1, len(columns))

    def names(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's code, and the distinct cells in order of appearance."""
        if column not in self._names:
            self._names[column] = _factorized(self.frame[column].to_numpy())
        return self._names[column]

    def check_names(self, column: int, role: str, allowed: Container[str] = ()) -> None:
        codes, distinct = self.names(column)
        for code, cell in enumerate(distinct):
            is_gap = cell.lower() in MISSING or SPREADSHEET_ERROR.fullmatch(cell)
            if is_gap and cell not in allowed:
                cause = f"the {role} is missing ({quoted(cell)}); mend it, or remove the row"
                raise self.error(cause, np.argmax(codes == code))

    def dropping(self, columns: Iterable[int]) -> str:
        places = [str(at + 1) for at in sorted({*columns, *(self.dropped or ())})]
        return "set problem.drop=" + (places[0] if len(places) == 1 else f"[{','.join(places)}]")

    def describe(self, columns: Sequence[int]) -> str:
        """Name columns for a message, as in "column 2 'age'" or "columns 2-31"."""
        if len(columns) == 1:
            title = self.titles[columns[0]] if self.titles else ""
            return f"column {columns[0] + 1}" + (title and f" {quoted(title)}")
        runs = np.split(np.array(columns) + 1, np.flatnonzero(np.diff(columns) != 1) + 1)
        return "columns " + ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs)

    def left_out(self, used: Iterable[int]) -> str:
        unused = sorted(set(range(self.width)) - set(used))
        groups = [[at] for at in unused] if len(unused) < 6 else [unused]  # a few are named
        parts = [*map(self.describe, groups)]
        if self.header:
            parts.append(f"the header on line {self.header.line}")
        if (top := self.header.line if self.header else self.line(0)) > 1:
            parts.append(f"{counted(top - 1, 'line')} at the top")
        return f"left out {', '.join(parts) or 'nothing'}"


def _parse(layout: TextLayout | np.ndarray, types: Mapping[int, type] | type) -> Any:
    import pandas as pd

    if not isinstance(layout, TextLayout):
        return pd.DataFrame(layout.astype(layout.dtype.newbyteorder("=")))
    # Before 3.1, pandas rounded the last digit unless asked not to.
    exact = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
    plain = {"header": None, "na_filter": False, "skipinitialspace": True, "low_memory": False}
    layout.file.check_memory("its table", 2 * layout.width * layout.text.count(b"\n"))
    rows = io.BytesIO(layout.text.split(b"\n", layout.first_line - 1)[-1])
    sep = r"\s+" if layout.separator == " " else layout.separator
    with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
        frame = pd.read_csv(rows, sep=sep, quotechar=layout.quote, dtype=types, **plain, **exact)
        # pandas pads a short row silently. So if a last cell is empty, each row is checked below.
        empty = frame.iloc[:, layout.width - 1 :] == ""
        if empty.size and not empty.iloc[:, 0].any() and empty.iloc[:, 1:].all(axis=None):
            return frame.iloc[:, : layout.width]
    return pd.DataFrame([row.cells for row in layout.rows()], dtype=object)


def _factorized(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    import pandas as pd

    codes, raw = pd.factorize(cells, use_na_sentinel=False)
    texts = (c.decode(errors="backslashreplace") if isinstance(c, bytes) else str(c) for c in raw)
    merged, distinct = pd.factorize(np.array([text.strip() for text in texts], object))
    return merged[codes], list(distinct)
