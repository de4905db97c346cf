"""Matrices from delimited text, .npy files and images."""

import shutil

import numpy as np
import pytest
from PIL import Image

from problems.data import load_matrix, load_samples
from solvers.core.errors import InputError

MATRIX = [[1.5, 2.0, 0.0], [4.0, 0.25, 6.0]]
ROWS = "1.5,2,0\n4,0.25,6\n"
PGM = b"P5\n3 2\n255\n" + bytes([1, 10, 3, 4, 5, 6])


@pytest.fixture
def csv_file(tmp_path):
    def write(text):
        (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "matrix.csv")

    return write


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "Spectra\nK,Na,Ca\n" + ROWS,
        "1,5;2;0\n4;0,25;6\n",
        "# a b c\n1.5e0 2 0\n4 2.5E-1 6\n",
        ",0,1,2\n0,1.5,2,0\n1,4,0.25,6\n",
        ",a,b,c\nfirst,1.5,2,0\nsecond,4,0.25,6\n",
    ],
)
def test_text_is_returned_as_stored(csv_file, text):
    assert load_matrix(csv_file(text)).tolist() == load_samples(csv_file(text)).tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROWS + "1,,3\n", "line 3: a value is missing"),
        ("1,2,\n" + ROWS, "line 1: a value is missing"),
        ("nan,nan,nan\n" + ROWS, "line 1: a value is missing"),
        ("1x,2x,3x\n" + ROWS, "line 1: .*neither"),
        ("a,b,c\nx,y,z\n" + ROWS, "line 2: 'x' is not a number"),
        ("0,1,2\n" + ROWS.replace("2,", "2.0,"), "line 1: .*may be a header"),
        (ROWS + "1,2\n", "line 3: expected 3 cells"),
        (ROWS + "1,-2,3\n", "line 3: -2 in column 2 is negative"),
    ],
)
def test_bad_text_names_the_line(csv_file, text, message):
    with pytest.raises(InputError, match=message):
        load_matrix(csv_file(text), nonnegative=True)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1250", "Łódź;Gdańsk;Plzeň"),
        ("cp1251", "Рост;Вес;Возраст"),
        ("cp932", "身長;体重;年齢"),
        ("gbk", "身高;体重;年龄"),
    ],
)
def test_numbers_are_right_under_a_header_in_another_code_page(tmp_path, encoding, header):
    (tmp_path / "a.csv").write_text(f"{header}\n1,5;2;0\n4;0,25;6\n", encoding)
    assert load_matrix(tmp_path / "a.csv").tolist() == MATRIX


def test_negative_entries_are_allowed_unless_asked(csv_file):
    assert load_matrix(csv_file("1,−2\n-3,4\n")).tolist() == [[1, -2], [-3, 4]]


def test_npy_is_returned_as_stored(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(MATRIX, dtype=np.float32))
    for path in (tmp_path / "a.npy", tmp_path):
        matrix = load_matrix(str(path))
        assert matrix.tolist() == MATRIX
        assert matrix.dtype == np.float64 and matrix.flags.c_contiguous


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([[1, 2], [np.nan, 4]], r"entry \[1, 0\] = nan"),
        ([[1, -2], [3, 4]], r"entry \[0, 1\] = -2 is negative"),
        ([1, 2], "two-dimensional"),
        ([[1j]], "real numbers"),
        ([[None]], "real numbers"),
    ],
)
def test_bad_npy(tmp_path, array, message):
    np.save(tmp_path / "a.npy", np.array(array))
    with pytest.raises(InputError, match=message):
        load_matrix(str(tmp_path / "a.npy"), nonnegative=True)


@pytest.mark.parametrize("kept_bytes", [0, 20, -8])
def test_truncated_npy(tmp_path, kept_bytes):
    path = tmp_path / "a.npy"
    np.save(path, MATRIX)
    path.write_bytes(path.read_bytes()[:kept_bytes])
    with pytest.raises(InputError, match=r"damaged|incomplete"):
        load_matrix(str(path))


def test_images_are_columns_in_natural_order(tmp_path):
    folder = tmp_path / "faces"
    pixels = np.arange(6, dtype=np.uint8).reshape(2, 3)
    for place, name in enumerate(["s2/2.pgm", "s2/10.PNG", "s10/1.bmp"]):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        image = Image.fromarray(pixels + 10 * place)
        image.convert("RGB" if place == 1 else "L").save(folder / name)
    for clutter in ("README", "s2/._2.pgm", "labels.csv"):
        (folder / clutter).write_text("not an image")
    expected = [list(range(start, start + 6)) for start in (0, 10, 20)]
    for path in (str(folder), shutil.make_archive(str(folder), "zip", folder)):
        assert load_samples(path).tolist() == load_matrix(path).T.tolist() == expected
        assert load_matrix(path).flags.c_contiguous


def test_sixteen_bit_images_are_not_clipped(tmp_path):
    Image.fromarray(np.array([[300, 65535]], dtype=np.uint16)).save(tmp_path / "1.png")
    assert load_samples(str(tmp_path)).tolist() == [[300, 65535]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PGM.replace(b"\n", b"\r\n"), "line-end conversion"),
        (PGM.replace(b"\n", b"\r\n", 3), "line-end conversion"),
        (PGM[:-1], "cut short"),
        (PGM.replace(b"3 2", b"2 3"), r"2 x 3 pixels.*1\.pgm is 3 x 2"),
        (b"not an image", "damaged"),
    ],
)
def test_a_bad_image_is_named(tmp_path, content, message):
    (tmp_path / "1.pgm").write_bytes(PGM)
    (tmp_path / "2.pgm").write_bytes(content)
    with pytest.raises(InputError, match=rf"2\.pgm: .*{message}"):
        load_matrix(str(tmp_path))


def test_every_format_keeps_to_the_memory_limit(tmp_path, csv_file, monkeypatch):
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "4e-8")
    np.save(tmp_path / "a.npy", MATRIX)
    (tmp_path / "a.pgm").write_bytes(PGM)
    for path in (tmp_path / "a.npy", tmp_path / "a.pgm", csv_file(ROWS)):
        with pytest.raises(InputError, match="memory limit"):
            load_matrix(str(path))
