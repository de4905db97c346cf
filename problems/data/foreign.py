"""Formats that are not read, but are recognised so that the error can say what to do."""

from __future__ import annotations

import re

from problems.data.files import File

EXPORT = "save its table as CSV"
UNPACK = "unpack it first"
DOWNLOAD = "download the file itself"
# A pattern for the first bytes, the format, and the remedy.
FORMATS = (
    (rb".{257}ustar(\0|  \0)", "a tar archive", UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", UNPACK),
    (rb"\x1f\x8b", "compressed twice", UNPACK),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", EXPORT),
    (rb'[\s\[]*\{\s*"[^"]*"\s*:', "JSON", EXPORT),
    (rb"(?i)\s*<(!doctype )?html[\s>]", "a web page", DOWNLOAD),
    (rb"version https://git-lfs\.", "a Git LFS pointer", DOWNLOAD),
)


def refuse_foreign(file: File, start: bytes) -> None:
    for pattern, name, remedy in FORMATS:
        if re.match(pattern, start, re.DOTALL):
            raise file.error(f"this is {name}; {remedy}")
