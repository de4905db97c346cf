"""Paths that hold no usable data, and the fingerprint of those that do."""

import hashlib
import shutil

import pytest

from problems.data import fingerprint, load_labelled, load_matrix, load_ratings, load_samples
from solvers.core.errors import InputError

READERS = [load_ratings, load_matrix, load_samples, load_labelled]


@pytest.mark.parametrize("read", [*READERS, fingerprint])
def test_missing_path(tmp_path, read):
    for path in (str(tmp_path / "absent.zip"), ""):
        with pytest.raises(InputError, match="no such data file"):
            read(path)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", b"PK\x03\x04 cut short", "incomplete zip"),
        ("a.xlsx", b"PK\x03\x04", "save the sheet as CSV"),
        ("a.csv", bytes(range(256)), "binary data"),
        ("a.csv", "1,2,3\n".encode("utf-16")[:-1], "text is damaged"),
    ],
)
def test_unreadable_file(tmp_path, read, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(str(tmp_path / name))


@pytest.mark.parametrize("read", READERS)
def test_a_folder_must_hold_one_table(tmp_path, read):
    with pytest.raises(InputError, match="holds no"):
        read(str(tmp_path))
    (tmp_path / "a.csv").touch()
    (tmp_path / "b.csv").touch()
    with pytest.raises(InputError, match=r"a\.csv, b\.csv"):
        read(str(tmp_path))


def test_fingerprint_follows_names_and_bytes_but_not_location(tmp_path):
    folder = tmp_path / "set"
    image = folder / "s1" / "1.pgm"
    image.parent.mkdir(parents=True)
    image.write_bytes(b"abc")
    assert fingerprint(str(image)) == hashlib.sha256(b"abc").hexdigest()
    original = fingerprint(str(folder))
    assert fingerprint(str(shutil.copytree(folder, tmp_path / "copy"))) == original
    image.write_bytes(b"abd")
    edited = fingerprint(str(folder))
    image.rename(image.with_name("2.pgm"))
    assert len({original, edited, fingerprint(str(folder))}) == 3
