"""A table's cells, parsed by pandas, as numbers or as names. Errors find their line afterwards.

pandas is imported where it is used, so that a run without a data file does not wait for it.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from problems.data.columns import Columns, positions
from problems.data.dialect import Layout
from problems.data.files import File
from problems.data.text import MISSING, UNDECODED, counts_up, is_number, quoted, read_numbers
from problems.memory import check_memory
from solvers.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
ID_NAME = re.compile(r"(?i:(.*[\W_])?id([\W_]number)?|row_?names?|unnamed: \d+)|.*[a-z]I[dD]")
TRUTH = {"false": "0", "true": "1"}  # only in a column that holds nothing else
LONG_COUNT = 6  # so many rows that count up from 0 or 1 are hardly measurements


class Table:
    """From delimited text, or from an array. `ids` are columns whose spelling matters."""

    def __init__(self, file: File, source: Layout | np.ndarray, ids: Sequence[int] = ()) -> None:
        self.file, self.layout = file, source if isinstance(source, Layout) else None
        self.header = self.layout.header if self.layout else None
        self._names: dict[int, tuple[np.ndarray, list[str]]] = {}
        self.counter = ""  # a remark, if a column that was kept may be an index
        self.damage: InputError | None = None  # of the row at which `frame` ends early
        if isinstance(source, Layout):
            # Ids are quickest as integers, which is safe if each has only one spelling.
            as_text = dict.fromkeys(ids, object)
            self.frame = self._parse(as_text if ids and _has_padding(source.text) else {})
            if any(self.frame[at].dtype.kind in "fb" for at in ids):
                self.frame = self._parse(as_text)
        else:
            import pandas as pd

            self.frame = pd.DataFrame(source.astype(source.dtype.newbyteorder("=")))
        self.width = self.frame.shape[1]
        self.selector = "fields" if ids else "drop"  # the setting that picks its columns

    def _parse(self, types: Mapping[int, type] | type) -> pd.DataFrame:
        import pandas as pd

        # Before 3.1, pandas rounded the last digit unless asked not to.
        exact = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
        layout = self.layout
        assert layout
        check_memory(self.file.name, 2 * layout.width * layout.text.count(b"\n"))
        with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                _from_line(layout.text, layout.first_line),
                sep=r"\s+" if layout.separator == " " else layout.separator,
                quotechar=layout.quote,
                header=None,
                dtype=types,
                na_filter=False,
                skipinitialspace=True,
                low_memory=False,
                **exact,
            )
            # pandas pads a short row, so an empty last cell sends us to look at every row.
            empty = frame.iloc[:, layout.width - 1 :] == ""
            if empty.size and not empty.iloc[:, 0].any() and empty.iloc[:, 1:].all(axis=None):
                return frame.iloc[:, : layout.width]
        rows: list[list[str]] = []
        try:
            rows.extend(row.cells for row in layout.rows())
        except InputError as error:
            if not rows:
                raise
            self.damage = error
        return pd.DataFrame(rows, dtype=object)

    def error(self, cause: str, row: int = 0) -> InputError:
        if self.layout is None:
            return self.file.error(f"row {row + 1}: {cause}")
        return self.file.error(cause, self.line(row))

    def line(self, row: int) -> int:
        return next(islice(self.layout.rows(), row, None)).line if self.layout else row + 1

    def numbers(self, columns: list[int], missing: bool = False) -> np.ndarray:
        """With `missing`, an empty cell or one such as NA is NaN."""
        if self.damage:
            raise self.damage
        cells, layout = self.frame[columns], self.layout
        # Semicolons go with the locales that write a thousand as 1.000.
        may_group = layout is not None and layout.separator == ";"
        kinds = {dtype.kind for dtype in cells.dtypes}
        if kinds <= set("biu" if may_group else "biuf"):
            values = cells.to_numpy(np.float64)
            if (np.isfinite(values) | (np.isnan(values) & missing)).all():
                return values
        if layout and kinds != {"O"}:
            cells = self._parse(object)[columns]
        entries = cells.to_numpy(object, copy=True)
        for column in entries.T:
            if all(str(cell).strip().lower() in TRUTH for cell in column):
                column[:] = [TRUTH[str(cell).strip().lower()] for cell in column]
        codes, distinct = _factorized(entries.ravel())
        absent = np.array([missing and cell.lower() in MISSING for cell in distinct])

        def complain(cause: str, code: int) -> InputError:
            row, column = divmod(int(np.argmax(codes == code)), len(columns))
            where = f"That is {self.describe([columns[column]])}"
            return self.error(
                f"{cause}. {where}; see also problem.header and problem.{self.selector}", row
            )

        texts = ["0" if gone else cell for cell, gone in zip(distinct, absent, strict=True)]
        values = np.where(absent, np.nan, read_numbers(texts, complain, may_group))
        return values[codes].reshape(-1, len(columns))

    def names(self, column: int, role: str = "") -> tuple[np.ndarray, list[str]]:
        """Each row's code, and the distinct cells in order of appearance; checked, given a role."""
        if column not in self._names:
            self._names[column] = _factorized(self.frame[column].to_numpy())
        codes, distinct = self._names[column]
        for code, cell in enumerate(distinct if role else ()):
            if cell.lower() in MISSING or SPREADSHEET_ERROR.fullmatch(cell):
                raise self.error(
                    f"the {role} is missing ({quoted(cell)})", int(np.argmax(codes == code))
                )
            if UNDECODED in cell:
                cause = f"the {role} {quoted(cell)} is not UTF-8 text; save the file as UTF-8"
                raise self.error(cause, int(np.argmax(codes == code)))
        return codes, distinct

    def value_columns(
        self, drop: Columns, keep: int | None = None, may_be_label: bool = False
    ) -> list[int]:
        """All but the row names, the id columns and those to drop. drop=[] keeps the ids."""
        names = self.header.cells if self.header else []
        left_out = set(positions(self.file, names, self.width, drop))
        if drop is None or left_out:
            left_out |= {at for at, name in enumerate(names) if ID_NAME.fullmatch(name)}
        left_out |= {at for at, name in enumerate(names) if not name and self.names(at)[1] == [""]}
        first = self.names(0)[1]
        distinct = len(first) == len(self.frame) and self.width > 1
        is_text = distinct and len(first) > 2 * may_be_label and not any(map(is_number, first))
        if names and (is_text or names[0].lower() in ("", "index")):
            left_out.add(0)
        if 0 in left_out and first[-1].casefold() in ("total", "totals", "grand total", "sum"):
            raise self.error(
                "this row looks like a total; remove or rename it", len(self.frame) - 1
            )
        if drop is None and 0 not in (*left_out, keep) and distinct and len(first) >= LONG_COUNT:
            self.counter = counts_up(first) * "column 1 counts the rows, and may be an index"
        if not (columns := [at for at in range(self.width) if at == keep or at not in left_out]):
            raise self.error("no column of values is left")
        return columns

    def describe(self, columns: Sequence[int]) -> str:
        """Such as "column 2 'age'" or "columns 2-31"."""
        if len(columns) == 1:
            name = self.header.cells[columns[0]] if self.header else ""
            return f"column {columns[0] + 1} {quoted(name) * bool(name)}".strip()
        runs = np.split(np.array(columns) + 1, np.flatnonzero(np.diff(columns) != 1) + 1)
        return "columns " + ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)

    def left_out(self, used: Iterable[int]) -> str:
        unused = sorted(set(range(self.width)) - set(used))
        groups = [[at] for at in unused] if len(unused) < 6 else [unused]
        parts = [self.describe(group) for group in groups]
        if self.header:
            parts.append(f"the header on line {self.header.line}")
        if (top := self.header.line if self.header else self.line(0)) > 1:
            parts.append(f"{top - 1} line(s) at the top")
        return f"left out {', '.join(parts) or 'nothing'}"


def _has_padding(text: bytes) -> bool:
    """Whether some number starts with a plus sign or a needless zero."""
    codes = np.frombuffer(b" " + text, np.uint8)
    inside = (codes - ord(".")) <= ord("9") - ord(".")  # a digit or a point
    padded = (codes[1:-1] == ord("0")) & ~inside[:-2] & inside[2:] & (codes[2:] != ord("."))
    return b"+" in text or bool(padded.any())


def _from_line(text: bytes, line: int) -> io.BytesIO:
    stream = io.BytesIO(text)
    for _ in range(line - 1):
        stream.readline()
    return stream


def _factorized(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    import pandas as pd

    codes, raw = pd.factorize(cells)
    texts = [str(cell).strip() for cell in raw] + ["nan"] * bool(codes.min() < 0)  # its code is -1
    merged, distinct = pd.factorize(np.array(texts, object))
    return merged[codes], list(distinct)
