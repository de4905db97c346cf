"""A refusal's advice, followed to the letter, gives the right values."""

import re
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import yaml
from PIL import Image

from problems.data import load_labelled, load_matrix, load_ratings
from solvers import InputError

VALUES = [[5, 3], [4, 1], [2, 2], [5, 4], [1, 3], [4, 5]]
MARKET = "%%MatrixMarket matrix coordinate real "


def matrix(path, **settings):
    return load_matrix(path, **settings).tolist()


def features(path, **settings):
    return load_labelled(path, **settings)[0].toarray().tolist()


def ratings(path, **settings):
    found = load_ratings(path, **settings)
    return scipy.sparse.coo_array((found.values, (found.rows, found.columns))).toarray().tolist()


def rows(pattern="{a},{b}"):
    cells = ({"a": a, "b": b, "k": k, "y": k % 2} for k, (a, b) in enumerate(VALUES))
    return "".join(pattern.format(**each) + "\n" for each in cells)


TRIPLES = rows("1{k},1,{a}") + rows("1{k},2,{b}")
SHUFFLED = "".join(f"{5 * k % 12},{line}\n" for k, line in enumerate(TRIPLES.split()))


def refusal(read, path, **settings):
    with pytest.raises(InputError) as caught:
        read(path, **settings)
    return str(caught.value).replace(str(path), "")


@pytest.mark.parametrize(
    ("read", "text", "settings"),
    [
        (matrix, "land,2019,2020\n" + rows("n{k},{a},{b}"), {"drop": 1}),
        (matrix, "2020,2019\n" + rows(), {}),
        (matrix, "1st,2nd\n" + rows(), {}),
        (matrix, rows("n{k},{a},x,{b}"), {}),
        (matrix, "a,b,c,d\n" + rows("{a},x,{b},y"), {"drop": "b"}),
        (matrix, "a,b,c\n" + rows("${k},{a},{b}"), {}),
        (features, "no,a,b,y\n" + rows("{k},{a},{b},{y}"), {}),
        (features, "no,a,site,b,y\n" + rows("{k},{a},x,{b},{y}"), {"drop": "site"}),
        (features, ",obs,a,b,y\n" + rows("r{k},{k},{a},{b},{y}"), {}),
        (features, "400,500,kind\n" + rows("{a},{b},{y}"), {"label": -1}),
        (ratings, ",10,50\n" + rows("1{k},{a},{b}"), {"missing": "nan"}),
        (ratings, ",1,2\n" + rows("n{k},{a},{b}"), {"missing": "nan"}),
        (ratings, "userId,1,2\n" + rows("1{k},{a},{b}"), {"missing": 0, "drop": 1}),
        (ratings, rows("{k},{a},{b}"), {"missing": 9}),
        (ratings, "16 2 12\n" + TRIPLES.replace(",", " "), {}),
        (ratings, "10,1,3\n" + TRIPLES, {}),
    ],
)
def test_the_setting_that_a_refusal_spells_out(tmp_path, read, text, settings):
    (path := tmp_path / "a.csv").write_text(text)
    name, value = re.search(
        r"problem\.(\w+)=([^\s,[]+|\[.*?\])", refusal(read, path, **settings)
    ).groups()
    assert read(path, **settings | {name: yaml.safe_load(value)}) == VALUES


@pytest.mark.parametrize(
    ("read", "text", "setting"),
    [
        (ratings, SHUFFLED, {"fields": [2, 3, 4]}),
        (ratings, "user,Heat,Up\n" + rows("1{k},{a},{b}"), {"missing": "nan"}),
        (ratings, rows(), {"missing": 0}),
        (features, "a,kind,b\n" + rows("{a},{y},{b}"), {"label": "kind"}),
        (features, "y,b,kind\n" + rows("{a},{b},{y}"), {"label": "kind"}),
    ],
)
def test_the_setting_that_a_refusal_names(tmp_path, read, text, setting):
    (path := tmp_path / "a.csv").write_text(text)
    assert f"set problem.{next(iter(setting))}" in refusal(read, path)
    assert read(path, **setting) == VALUES


@pytest.mark.parametrize(
    ("read", "text", "settings"),
    [
        (matrix, "Rain in 2020 by town\na b\n" + rows("{a} {b}"), {}),
        (matrix, "Rain in 2020 by town\na b\n" + rows("{a} {b}"), {"header": True}),
        (matrix, "a,b\nmm,kg\n" + rows(), {}),
        (matrix, rows() + "Source: a survey\n", {}),
        (matrix, "a,b,town\n21,18,Total\n" + rows("{a},{b},t{k}"), {"drop": 3}),
        (matrix, "town,a,b\n" + rows("t{k},{a},{b}") + "Mean,3.5,3\n", {}),
        (matrix, "a,b\n4,\n" + rows(), {}),
        (features, "a,b,y\n" + rows("{a},{b},{y}") + "1,1,?\n", {}),
        (ratings, "user,item,rating\n" + TRIPLES + "Total,,39\n", {}),
        (ratings, "user,a,b\n" + rows("n{k},{a},{b}") + "All,21,18\n", {"missing": 0}),
    ],
)
def test_the_line_that_a_refusal_says_to_remove(tmp_path, read, text, settings):
    (path := tmp_path / "a.csv").write_text(text)
    message, lines = refusal(read, path, **settings), text.splitlines(True)
    del lines[int(re.match(r", line (\d+): .*remove", message)[1]) - 1]
    path.write_text("".join(lines))
    assert read(path, **settings) == VALUES


@pytest.mark.parametrize(
    ("text", "advice", "mended", "expected"),
    [
        ("1 2 2\n1 1 5\n1 2 3\n", f"'{MARKET}general' above", MARKET + "general\n{}", [[5, 3]]),
        (
            MARKET + "general\n1 1 2\n1 1 5\n1 1 5\n",
            "keep one",
            MARKET + "general\n1 1 1\n1 1 5\n",
            [[5]],
        ),
        (
            MARKET + "symmetric\n2 2 2\n2 1 5\n1 2 5\n",
            "one triangle",
            MARKET + "symmetric\n2 2 1\n2 1 5\n",
            [[0, 5], [5, 0]],
        ),
        ("n,a\nx,1\ny,2\nSum,3\n", "rename it", "n,a\nx,1\ny,2\nz,3\n", [[1], [2], [3]]),
        ("1.250;2\n3;4\n", "commas between cells", "1.250,2\n3,4\n", [[1.25, 2], [3, 4]]),
    ],
)
def test_the_edit_that_a_refusal_asks_for(tmp_path, text, advice, mended, expected):
    (path := tmp_path / "a.txt").write_text(text)
    assert advice in refusal(matrix, path)
    path.write_text(mended.format(text))
    assert matrix(path) == expected


@pytest.mark.parametrize(
    ("read", "name", "settings"),
    [
        (features, "a.svm", {"label": 1}),
        (features, "a.svm", {"drop": 1}),
        (ratings, "a.mtx", {"drop": 1}),
        (matrix, "a.mtx", {"variable": "X"}),
    ],
)
def test_the_setting_that_a_refusal_says_to_leave_out(tmp_path, read, name, settings):
    (tmp_path / "a.svm").write_text(rows("{y} 1:{a} 2:{b}"))
    scipy.io.mmwrite(tmp_path / "a.mtx", scipy.sparse.coo_array(np.array(VALUES)))
    assert re.search(f"leave .*{next(iter(settings))}", refusal(read, tmp_path / name, **settings))
    assert read(tmp_path / name) == VALUES


@pytest.mark.parametrize("other", ["b.csv", "plot.png"])
def test_one_file_of_several_in_a_zip(tmp_path, other):
    Image.new("L", (1, 1)).save(tmp_path / "plot.png")
    (tmp_path / "b.csv").write_text("1,2\n")
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", rows())
        archive.write(tmp_path / other, other)
        archive.extractall(tmp_path)
    assert "path of one, after unpacking" in refusal(matrix, path)
    assert matrix(tmp_path / "a.csv") == VALUES


def test_only_a_higher_limit_is_offered_for_a_file_past_it(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text(TRIPLES)
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "3e-6")
    assert refusal(ratings, path).endswith("a file with less data or raise ACGBENCH_MEMORY_GB")
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "3e-5")
    assert ratings(path) == VALUES
