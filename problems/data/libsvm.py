"""Reads LIBSVM text: one pattern checks all its lines, and NumPy parses all its numbers."""

import re
import warnings
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from problems.data.files import PIECE, File
from problems.data.text import NUMERAL, quoted, read_numbers
from problems.memory import WORKING_COPIES

INDEX = rb"\d{1,15}+(?:\.\d++(?:[eE]\+?\d++)?)?"  # Octave and R may write 3 as 3.0e+00
# LIBSVM is recognised by a whole line, so that a time such as 12:30 in a table is no feature.
SAMPLE = re.compile(rb"(?m)^[ \t]*%s([ \t]+(qid|%s):[^\s#]+)++[ \t]*(#|$)" % (NUMERAL, INDEX))
LINE = rb"[ \t]*+(?:[^\s:]++(?:[ \t]++%s:[^\s:]++(?!:))*+(?!:)[ \t]*+)?" % INDEX
WHOLE_LINES = re.compile(rb"(?:%s\n)*+" % LINE)


def is_libsvm(text: bytes) -> bool:
    return SAMPLE.search(text, 0, max(text.find(b"\n", PIECE), PIECE)) is not None


def read_libsvm(file: File, text: bytes) -> tuple[csr_array, np.ndarray, np.ndarray, range]:
    """The features, each sample's label and line, and the features' indices in the file."""
    if b"#" in text or b"q" in text or b"Q" in text:
        text = re.sub(rb"#.*|[qQ][iI][dD]:\S*", b"", text)
    text += b"\n"
    if (sound := WHOLE_LINES.match(text).end()) < len(text):  # type: ignore[union-attr]
        label, *words = text[sound : text.index(b"\n", sound)].split()
        bad = [word for word in words if not re.fullmatch(INDEX + rb":[^:]+", word)]
        wanted, found = ("index:value", bad[0]) if bad else ("a numeric label", label)
        line = text.count(b"\n", 0, sound) + 1
        raise file.error(f"expected {wanted}, found {quoted(found.decode())}", line)
    rows = [(line, row.count(b":")) for line, row in enumerate(text.split(b"\n"), 1) if row.strip()]
    lines, counts = np.array(rows).T
    ends = np.r_[0, counts.cumsum()]
    starts = 2 * ends[:-1] + np.arange(len(rows))  # each label's index among all the numbers

    text, numbers, places = text.replace(b":", b" "), np.empty(0), lines.repeat(2 * counts + 1)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        numbers = np.fromstring(text, sep=" ")
    if len(numbers) != len(places) or not np.isfinite(numbers).all():
        numbers = read_numbers(text.decode().split(), lambda why, at: file.error(why, places[at]))
    indices, values = np.delete(numbers, starts).reshape(-1, 2).T
    if not len(indices):
        raise file.error("no sample has a feature")
    line_of = lines.repeat(counts)
    for odd in np.flatnonzero(indices % 1):
        raise file.error(f"the index {indices[odd]:g} is not a whole number", line_of[odd])
    size = f"line {line_of[indices.argmax()]}, with {indices.max():,.0f} features,"
    file.check_memory(size, 3 * len(values) + WORKING_COPIES * indices.max())
    base = min(1, int(indices.min()))  # from 1, unless the file shows otherwise by using 0
    shape = len(rows), int(indices.max()) + 1 - base
    features = csr_array((values.copy(), indices.astype(np.int64) - base, ends), shape)
    features.sort_indices()
    for twice in np.flatnonzero((np.diff(features.indices) == 0) & (np.diff(line_of) == 0)):
        raise file.error(f"feature {features.indices[twice] + base} is given twice", line_of[twice])
    return features, numbers[starts], lines, range(base, base + shape[1])
