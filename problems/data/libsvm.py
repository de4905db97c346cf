"""Reads LIBSVM text: one pattern checks all its lines, and NumPy parses all its numbers."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from problems.data.files import File
from problems.data.text import quoted, read_numbers
from problems.memory import WORKING_COPIES, check_memory

START = re.compile(rb"^[ \t]*[-+]?[\d.,]*\d[ \t]+(qid|\d+):[^\s:]+(\s|$)", re.MULTILINE)
LINE = rb"[ \t]*+(?:[^\s:]++(?:[ \t]++\d{1,15}+:[^\s:]++(?!:))*+(?!:)[ \t]*+)?"
WHOLE_LINES = re.compile(rb"(?:%s\n)*+" % LINE)


def is_libsvm(text: bytes) -> bool:
    return START.search(b"\n".join(text[:1_000_000].split(b"\n", 40)[:40])) is not None


def read_libsvm(file: File, text: bytes) -> tuple[csr_array, np.ndarray, np.ndarray, int]:
    """The features, each sample's label and line, and the index that features count from."""
    if b"#" in text or b"q" in text or b"Q" in text:
        text = re.sub(rb"#.*|[qQ][iI][dD]:\S*", b"", text)
    text += b"\n"
    if (sound := WHOLE_LINES.match(text).end()) < len(text):  # type: ignore[union-attr]
        label, *words = text[sound : text.index(b"\n", sound)].decode().split()
        bad = next((word for word in words if not re.fullmatch(r"\d{1,15}:[^:]+", word)), "")
        cause = (
            f"a numeric label, found {quoted(label)}"
            if ":" in label
            else f"index:value, found {quoted(bad)}"
        )
        raise file.error(f"expected {cause}", text.count(b"\n", 0, sound) + 1)
    rows = [(line, row.count(b":")) for line, row in enumerate(text.split(b"\n"), 1) if row.strip()]
    lines, counts = np.array(rows).T
    ends = np.r_[0, counts.cumsum()]
    starts = 2 * ends[:-1] + np.arange(len(rows))  # of each line, among all the numbers

    text, numbers = text.replace(b":", b" "), np.empty(0)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        numbers = np.fromstring(text, sep=" ")
    if len(numbers) != 2 * ends[-1] + len(rows) or not np.isfinite(numbers).all():
        numbers = read_numbers(
            text.decode().split(),
            lambda cause, place: file.error(cause, lines[starts.searchsorted(place, "right") - 1]),
        )
    indices, values = np.delete(numbers, starts).reshape(-1, 2).T
    if not len(indices):
        raise file.error("no sample has a feature")
    line_of = lines.repeat(counts)
    size = f"{file.name}, line {line_of[indices.argmax()]}: {indices.max():,.0f} features"
    check_memory(size, 3 * len(values) + WORKING_COPIES * indices.max())
    base = min(1, int(indices.min()))  # from 1, unless the file shows otherwise by using 0
    shape = len(rows), int(indices.max()) + 1 - base
    features = csr_array((values.copy(), indices.astype(np.int64) - base, ends), shape)
    features.sort_indices()
    for twice in np.flatnonzero((np.diff(features.indices) == 0) & (np.diff(line_of) == 0)):
        raise file.error(f"feature {features.indices[twice] + base} is given twice", line_of[twice])
    features.eliminate_zeros()
    return features, numbers[starts], lines, base
