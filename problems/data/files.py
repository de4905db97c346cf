"""The files behind a path, whether it names a file, a folder or a zip, and their hashes."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from problems.memory import check_data_memory
from solvers.core.errors import InputError

# Compression is known by a file's first bytes, since a browser may unpack it and keep its name.
DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".data", ".arff", ".libsvm", ".svm"),
    *(".npy", ".npz", ".mat", ".mtx"),
)
IMAGE_SUFFIXES = (
    *(".pgm", ".ppm", ".pbm", ".pnm", ".png", ".bmp", ".gif", ".tif", ".tiff"),
    *(".jpg", ".jpeg", ".jfif", ".jp2", ".webp", ".avif", ".heic"),
)
WORKBOOK_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers")
# zipfile raises RuntimeError for an encrypted member or an unknown compression method.
READ_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
PICK_ONE = "give the path of one, after unpacking if they are in a zip"
PIECE = 2**20  # bytes read at a time


@dataclass(frozen=True)
class File:
    """A file on disk or in a zip. `name` is how messages refer to it."""

    name: str
    open_raw: Callable[[], IO[bytes]]
    # What the user should know about how it was read, such as its encoding.
    remarks: list[str] = field(default_factory=list, compare=False)

    @property
    def basename(self) -> str:
        """The last part of the name in lower case, without a compression suffix."""
        path = PurePosixPath(self.name.lower())
        return path.stem if path.suffix in (".gz", ".bz2", ".xz") else path.name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with refusing(READ_ERRORS, f"cannot read {self.name}: {{why}}"), self.open_raw() as stream:
            start = stream.read(16)
            stream.seek(0)
            fitting = [each for magic, each in DECOMPRESSORS.items() if re.match(magic, start)]
            yield fitting[0](stream) if fitting else stream

    def read(self) -> bytes:
        """The whole content, unless it is too large to parse within the memory limit."""
        content = io.BytesIO()
        with self.open() as stream:
            while piece := stream.read(PIECE):
                content.write(piece)
                self.check_memory("its size alone", content.tell() / 4)  # the bytes, and one copy
        return content.getvalue()

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def cut_to(self, size: int) -> "File":
        return File(self.name, partial(io.BytesIO, self.start(size)))

    def check_memory(self, what: str, float_count: float) -> None:
        check_data_memory(f"{self.name}: {what}", float_count)

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = self.name if line is None else f"{self.name}, line {line}"
        return InputError(f"{place}: {cause}")


@contextmanager
def open_files(path: str | Path) -> Iterator[list[File]]:
    """The file itself, or the data files of a folder or zip in natural order."""
    root = locate(path)
    whole, suffix = File(root.as_posix(), partial(io.FileIO, root)), root.suffix.lower()
    if root.is_dir():
        yield _data_files(root, {name: partial(io.FileIO, root / name) for name in _walk(root)})
    elif suffix in WORKBOOK_SUFFIXES:
        raise InputError(f"{root} is a spreadsheet workbook; save the sheet as CSV")
    elif suffix in (".zip", ".whl") or (suffix != ".npz" and whole.start(4) == b"PK\x03\x04"):
        with refusing(READ_ERRORS, f"{root} is a damaged or incomplete zip; get it again"):
            archive = zipfile.ZipFile(root)
        with archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            yield _data_files(root, {m.filename: partial(archive.open, m) for m in members})
    else:
        yield [whole]


def only_table(path: str | Path, files: list[File], wanted: str) -> File:
    """The one file that can hold the data; `wanted` says what was looked for."""
    tables = files if len(files) == 1 else [f for f in files if f.basename.endswith(TABLE_SUFFIXES)]
    if not tables:
        raise InputError(f"{path} holds no {wanted}")
    # If data.csv and data.mat lie side by side, they are taken for one table in two formats.
    plain = {file.name.rpartition(".")[0] for file in tables if file.basename.endswith(".csv")}
    copies = {stem + suffix for stem in plain for suffix in (".arff", ".npz", ".mat", ".mtx")}
    if len(tables := [file for file in tables if file.name not in copies]) > 1:
        names = ", ".join(PurePosixPath(table.name).name for table in tables[:4])
        raise InputError(f"{path} holds {len(tables)} data files ({names}); {PICK_ONE}")
    return tables[0]


def fingerprint(path: str) -> str:
    """The digest by which stored runs tell data files apart.

    Parameters
    ----------
    path
        A file or a folder.

    Returns
    -------
    str
        The SHA-256 of a file's bytes, or of the names and bytes of the files in a folder.
    """
    if not (root := locate(path)).is_dir():
        return sha256(root)
    digest = hashlib.sha256()
    for name in sorted(filter(_is_data, _walk(root))):
        digest.update(os.fsencode(f"{name}\0{sha256(root / name)}"))
    return digest.hexdigest()


def sha256(path: Path) -> str:
    with refusing(READ_ERRORS, f"cannot read {path}: {{why}}"), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def locate(path: str | Path) -> Path:
    # No shell expands the ~ in problem.data=~/file.
    found = os.path.expanduser(str(path))
    if not (os.path.isfile(found) or os.path.isdir(found)):
        raise InputError(f"no such data file or folder: '{path}'")
    return Path(found)


@contextmanager
def refusing(errors: tuple[type[Exception], ...], message: str) -> Iterator[None]:
    """Turns a library's errors into an InputError, with their own words in place of {why}."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        why = getattr(error, "strerror", None) or str(error)
        raise InputError(message.replace("{why}", why)) from None


def _walk(folder: Path) -> Iterator[str]:
    """Relative names of the files below a folder; one that cannot be listed is an error."""
    with refusing(READ_ERRORS, f"cannot read {folder}: {{why}}"):
        for entry in folder.iterdir():
            if entry.is_dir() and not entry.name.startswith("."):
                yield from (f"{entry.name}/{name}" for name in _walk(entry))
            elif entry.is_file() or entry.is_symlink():
                yield entry.name


def _is_data(name: str) -> bool:
    """Whether a file may hold data. license.txt does not, but license_plate.png may."""
    path, clutter = PurePosixPath(name.lower()), r"\.|__macosx|thumbs\.db|desktop\.ini"
    if path.suffix == ".txt" or path.suffix not in TABLE_SUFFIXES + IMAGE_SUFFIXES:
        clutter += "|readme|licen[sc]e"
    return not any(re.match(clutter, part) for part in path.parts)


def _data_files(root: Path, openers: dict[str, Callable[[], IO[bytes]]]) -> list[File]:
    names = sorted(filter(_is_data, openers), key=lambda name: (_natural_key(name), name))
    return [File(f"{root.as_posix()}/{name}", openers[name]) for name in names]


def _natural_key(name: str) -> list[int | str]:
    """Sorts s2 before s10."""
    pieces = re.split(r"(\d+)", name.casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
