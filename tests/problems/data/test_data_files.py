"""Paths that hold no usable data, and the fingerprint of those that do."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import pickle
import shutil
import tarfile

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


@pytest.mark.parametrize("name", ["x.csv", "x.csv.gz", "x.bz2"])
@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_known_by_content(tmp_path, name, compress):
    (tmp_path / name).write_bytes(compress(b"BZh1,b\n4,2\n3,5\n"))
    assert load_matrix(tmp_path / name).tolist() == [[4, 2], [3, 5]]


def tar_of(content, kind):
    buffer, member = io.BytesIO(), tarfile.TarInfo("x.csv")
    member.size = len(content)
    with tarfile.open(fileobj=buffer, mode="w", format=kind) as archive:
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("load", READERS)
@pytest.mark.parametrize(
    "content",
    [
        tar_of(b"1,2\n", tarfile.GNU_FORMAT),
        gzip.compress(tar_of(b"1,2\n", tarfile.PAX_FORMAT)),
        gzip.compress(gzip.compress(b"1,2\n")),
        pickle.dumps([[1, 2]]),
        bytes(range(256)),
        "1,2,3\n".encode("utf-16")[:-1],
    ],
    ids=["tar", "tar.gz", "twice", "pickle", "every byte", "half a character"],
)
def test_a_file_that_is_no_text_gets_one_message(tmp_path, load, content):
    (tmp_path / "x.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"x\.csv: this is no text in a known encoding"):
        load(tmp_path / "x.csv")


RECORDS = [{"user": k, "item": k % 2, "rating": 3} for k in range(4)]


@pytest.mark.parametrize("load", READERS)
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        "\n<!DOCTYPE html>\n<title>404</title>",
        "version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n",
    ],
    ids=["json", "indented json", "json lines", "html", "lfs"],
)
def test_text_that_is_no_table_is_refused(tmp_path, load, text):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=r"x\.csv"):
        load(tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("load", "text"),
    [
        (load_matrix, "Größe,Höhe\n8,2\n6,9\n"),
        (load_matrix, "%%MatrixMarket matrix array real general\n% Größe\n1 1\n5\n"),
        (load_labelled, "size,class\n8,bénin\n6,malin\n"),
        (load_labelled, "# Größe und Höhe\n1 1:8\n-1 2:9\n"),
    ],
)
def test_every_reader_names_the_encoding_once(tmp_path, capsys, load, text):
    (tmp_path / "x.txt").write_text(text, "cp1252")
    load(tmp_path / "x.txt")
    assert capsys.readouterr().err.count("decoded as cp1252") == 1


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n0.5,True\n2,False\n",
        "a;b\n0,5;TRUE\n2;FALSE\n",
        "a;b\n0.5;true\n2;false\n",
        "a,b\n0.5, True \n,\n2,False\n",
    ],
)
def test_a_column_of_truth_values_is_ones_and_zeros(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    assert load_matrix(tmp_path / "x.csv").tolist() == [[0.5, 1], [2, 0]]


def test_a_truth_value_among_numbers_is_refused(tmp_path):
    (tmp_path / "x.csv").write_text("a,b\n0.5,3\n2,False\n")
    with pytest.raises(InputError, match="line 3: 'False' is not a number"):
        load_matrix(tmp_path / "x.csv")
