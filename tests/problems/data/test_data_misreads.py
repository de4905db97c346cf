"""Files that are easy to misread, with the values that they hold."""

import gzip
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from PIL import Image

from problems.data import fingerprint, load_labelled, load_matrix, load_ratings, readings
from solvers import InputError

ROOT = Path(__file__).parents[3]
MARKET = "%%MatrixMarket matrix "
ARFF = "@relation r\n@attribute a real\n@attribute b real\n@attribute class {no,'1 % up'}\n@data\n"


@pytest.fixture
def saved(tmp_path):
    def write(text, name="a.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def dense(ratings):
    matrix = np.zeros(ratings.shape)
    matrix[ratings.rows, ratings.columns] = ratings.values
    return matrix.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("row.names,a\n1,8\n3,6\n", [[8], [6]]),
        ("#,a,b\n1,8,2\n2,6,9\n", [[8, 2], [6, 9]]),
        (",Unnamed: 0.1,Unnamed: 0,a\n0,0,3,8\n1,2,7,6\n", [[8], [6]]),
        ("index,a\n7,8\n3,6\n", [[8], [6]]),
        ("patient_id,a\n7,8\n7,6\n", [[8], [6]]),
        ("index,tube_ID\n1.5,0.25\n1.75,2\n", [[1.5, 0.25], [1.75, 2]]),
        ("index,state_ID,a\n4,0,8\n4,1,6\n2,0,9\n", [[4, 0, 8], [4, 1, 6], [2, 0, 9]]),
        ("a,Unnamed: 1,id\n8,3,-2\n6,4,1\n", [[8, 3, -2], [6, 4, 1]]),
        ("firm,a,b\nShell,8,2\nEni,6,9\nTotal,5,4\n", [[8, 2], [6, 9], [5, 4]]),
        ("0,0\n0,1\n1,0\n1,1\n", [[0, 0], [0, 1], [1, 0], [1, 1]]),
        ("1990,2001\n1985,2010\n", [[1990, 2001], [1985, 2010]]),
        (MARKET + "coordinate integer general\n1 2 2\n1 1 2e+03\n1 2 +7\n", [[2000, 7]]),
        (MARKET + "array real general\n1 2\n2.5d-1\n% note\n1.0D+01\n", [[0.25, 10]]),
        (MARKET + "coordinate real skew-symmetric\n2 2 1\n2 1 3\n", [[0, -3], [3, 0]]),
        (MARKET[1:] + "coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]]),
    ],
)
def test_a_matrix_has_its_data_and_nothing_else(saved, text, expected):
    assert load_matrix(saved(text)).tolist() == expected


def test_a_short_count_in_the_first_row_is_data_and_is_pointed_out(saved):
    with readings() as lines:
        assert load_matrix(saved("0,1,2\n8,6,9\n")).tolist() == [[0, 1, 2], [8, 6, 9]]
        assert load_ratings(saved("0,1,2\n1,1,4\n")).values.tolist() == [2, 4]
    assert ["problem.header=true" in line for line in lines] == [True, True]


@pytest.mark.parametrize("load", [load_matrix, load_labelled, partial(load_ratings, missing="nan")])
def test_a_column_of_totals_is_pointed_out_until_it_is_dropped(saved, load):
    rows = [[0, 8, 2, 10], [1, 6, 9, 15], [0, 5, 4, 9]]
    if load is not load_labelled:
        rows = [[y, a, b, y + total] for y, a, b, total in rows]
    path = saved("y,a,b,Summe\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    with readings() as lines:
        load(path)
        load(path, drop=4)
    assert "column 4 'Summe' adds up the others; set problem.drop=4" in lines[0]
    assert "adds up" not in lines[1]


@pytest.mark.parametrize("names", [[""] * 5, ["town,", "Ayr,", "Ely,", "Rye,", "Wye,"]])
def test_a_last_row_that_happens_to_be_a_sum_is_kept_and_pointed_out(saved, names):
    matrix = np.outer([1, 2, 3, 6], [1.5, 4, 2]).tolist()
    cells = ["a,b,c", *(",".join(map(str, row)) for row in matrix)]
    path = saved("".join(f"{name}{row}\n" for name, row in zip(names, cells, strict=True)))
    with readings() as lines:
        assert load_matrix(path).tolist() == dense(load_ratings(path, missing=0)) == matrix
    assert ["the last row adds up the others" in line for line in lines] == [True, True]


def test_a_last_sample_that_happens_to_be_a_sum_is_kept(saved):
    features, _ = load_labelled(saved("a,b,y\n1,2,0\n2,5,1\n4,1,0\n7,8,1\n"))
    assert features.toarray().tolist() == [[1, 2], [2, 5], [4, 1], [7, 8]]


def test_a_header_in_a_comment_costs_no_row(saved):
    assert load_matrix(saved("# a,b\n8,2\n6,9\n"), header=True).tolist() == [[8, 2], [6, 9]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_keeps_every_digit(tmp_path, seed, symmetry):
    generator = np.random.default_rng(seed)
    matrix = generator.standard_normal((6, 6)) * 10.0 ** generator.integers(-99, 99, (6, 6))
    matrix = np.triu(matrix, 1) + np.triu(matrix).T
    for form in (np.asarray, scipy.sparse.coo_array):
        scipy.io.mmwrite(tmp_path / "a.mtx", form(matrix), symmetry=symmetry)
        assert np.array_equal(load_matrix(tmp_path / "a.mtx"), matrix)


@pytest.mark.parametrize("entry", ["1 1 2,5", "1 1 2x", "1 1 2 7", "1.5 1 2", "1 1"])
def test_a_matrix_market_entry_is_never_cut_short(saved, entry):
    with pytest.raises(InputError, match=f"line 3: '{entry}' is not"):
        load_matrix(saved(f"{MARKET}coordinate real general\n1 1 1\n{entry}\n"))


@pytest.mark.parametrize(
    ("text", "missing", "expected"),
    [
        (",,\n4,,\n,,\n1,2,\n,,\n", "nan", [[0] * 3, [4, 0, 0], [0] * 3, [1, 2, 0], [0] * 3]),
        ("Ratings,\n,\n4,\n1,2\n", "nan", [[4, 0], [1, 2]]),
        ("4\t\t3\n1\t\t2\n", "nan", [[4, 0, 3], [1, 0, 2]]),
        ("a,b\n,\n4,\n", "nan", [[0, 0], [4, 0]]),
        ("4,\n" * 50 + "1,2\n", 0, [[4, 0]] * 50 + [[1, 2]]),
        ("NA,5,3\n1,2,NA\n2,1,1\n", "nan", [[0, 5, 3], [1, 2, 0], [2, 1, 1]]),
        ("user,a,b\n31,4,-1\n17,-1,-1\n", -1, [[4, 0], [0, 0]]),
        ("user,item,rating\n1,1,4\n2,1,99\n1,2,3\n", 99, [[4, 3], [0, 0]]),
        (MARKET + "coordinate real general\n2 2 2\n1 1 4\n2 2 -1\n", -1, [[4, 0], [0, 0]]),
    ],
)
def test_users_and_items_without_a_rating_keep_their_places(saved, text, missing, expected):
    ratings = load_ratings(saved(text), missing=missing)
    assert dense(ratings) == expected and ratings.values.all()


def test_the_mark_is_found_at_the_precision_of_an_array(tmp_path):
    np.save(tmp_path / "a.npy", np.float32([[4, 9.9]]))
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.csr_array([[4, np.nan]]))
    assert load_ratings(tmp_path / "a.npy", missing=9.9).values.tolist() == [4]
    assert load_ratings(tmp_path / "a.npz", missing="nan").values.tolist() == [4]


def test_measurements_are_not_taken_for_triples(saved):
    with pytest.raises(InputError, match="may be a matrix"):
        load_ratings(saved("10.5,20.25,3,40\n10.5,31.5,2,60\n"))


@pytest.mark.parametrize("fourth", ["0", "2021", "1", "fine", ""])
def test_triples_may_have_a_fourth_column(saved, fourth):
    rows = [f"{user},{item},{1 + user % 5},{fourth}\n" for item in (1, 2) for user in range(60)]
    assert load_ratings(saved("".join(rows) + "0,3,1,7\n")).shape == (60, 3)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("a,b,y\n8,2,-\n6,9,+\n", {}),
        ("a,b,y\n8,2,NA\n6,9,AF\n", {}),
        ("1.0e+00 1.0e+00:8 2:2\n-1.0e+00 1:6 2:9\n", {}),
        ("8 09:15 2 1\n6 10:40 9 0\n", {"drop": 2, "label": 4}),
        ("a,b,y,Y\n8,2,0,1\n6,9,1,0\n", {"drop": "y", "label": "Y"}),
        (ARFF.replace("no", "0 ") + "8,2,'1 % up' % it's sure\n6,9,0\n", {}),
    ],
)
def test_ordinary_samples(saved, text, settings):
    features, labels = load_labelled(saved(text), **settings)
    assert (features.toarray().tolist(), labels.tolist()) == ([[8, 2], [6, 9]], [1, -1])


def test_matlab_labels_may_be_a_cell_array_of_strings(tmp_path):
    cells, features = np.array([["well"], ["ill"]], object), [[8, 2], [6, 9]]
    scipy.io.savemat(tmp_path / "a.mat", {"X": features, "Y": cells})
    scipy.io.savemat(tmp_path / "b.mat", {"X": features, "names": cells, "y": [0, 1]})
    assert load_labelled(tmp_path / "a.mat")[1].tolist() == [1, -1]
    assert load_labelled(tmp_path / "b.mat")[1].tolist() == [-1, 1]


def test_images_among_notes_and_labels(tmp_path, saved):
    (tmp_path / "licensed").mkdir()
    for level, name in enumerate(["a.png", "licensed/b.png", "readme_cover.png"]):
        Image.new("L", (1, 1), level).save(tmp_path / name)
    before = fingerprint(tmp_path)
    saved("1 2\n3 4\n", "LICENSE.txt")
    assert fingerprint(tmp_path) == before
    saved("Scanned at 300 dpi in 2019.\n", "notes.txt")
    saved("file,class\na.png,1\nb.png,0\n", "labels.csv")
    assert load_matrix(tmp_path).tolist() == [[0, 1, 2]]


def test_a_table_may_lie_beside_its_copy_in_another_format(tmp_path, saved):
    saved("8,2\n6,9\n", "a.csv")
    scipy.io.savemat(tmp_path / "a.mat", {"X": [[8, 2], [6, 9]]})
    assert load_matrix(tmp_path).tolist() == [[8, 2], [6, 9]]


@pytest.mark.parametrize(("separator", "pack"), [(b",", bytes), (b"::", gzip.compress)])
def test_too_many_ratings_are_refused_before_they_are_held(tmp_path, monkeypatch, separator, pack):
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "0.2")
    monkeypatch.setattr("problems.data.ratings.LARGE_BYTES", 2**16)
    rows = b"".join(b"%d,%d,4\n" % (k // 3, k // 2) for k in range(3000)) + b"1,1,4\n" * 3_000_000
    (tmp_path / "a").write_bytes(pack((b"user,item,rating\n" + rows).replace(b",", separator)))
    (tmp_path / "b").write_text("1,1,4\n")
    load_ratings(tmp_path / "b")  # so that the parsers' imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"1,000 users and 1,500 items .* with less data"):
            load_ratings(tmp_path / "a")
        assert tracemalloc.get_traced_memory()[1] < len(rows) / 4
    finally:
        tracemalloc.stop()


def test_matrix_market_ratings_are_refused_by_their_size_line(saved):
    path = saved(MARKET + "coordinate real general\n% 2 2\n70000 10000 1\nnever reached\n")
    with pytest.raises(InputError, match=r"70000 users × 10000 items .*memory limit"):
        load_ratings(path)


def test_labels_stored_as_bytes_are_text(tmp_path):
    np.savez(tmp_path / "a.npz", X=[[8, 2], [6, 9], [1, 1]], y=[b"no", b"yes", b"no"])
    with readings() as read:
        load_labelled(tmp_path / "a.npz")
    assert "'yes' as +1 and 'no' as -1" in read[0]


@pytest.mark.slow
def test_a_problem_without_a_file_imports_no_parser():
    program = """
import sys
sys.modules["charset_normalizer"] = None  # NumPy imports it if it can, so it is barred instead
import problems.data, problems.matrix_completion, problems.nmf, problems.sparse_pca, problems.svm
problems.svm.SupportVectorMachine(n=5, p=4), problems.sparse_pca.SparsePCA(p=10)
print(sorted({"pandas", "PIL", "scipy.io"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT).strip() == b"[]"


@pytest.mark.parametrize("twin", ["Old\u00a0Town", "Old\u202fTown", "Old Town\u200b", "OLD TOWN"])
def test_names_that_look_alike_are_never_told_apart(saved, twin):
    others = "".join(f"u{k},Harbour,5\n" for k in range(9))
    ratings = saved(f"user,item,rating\nu1,{twin},4\nu2,Old Town,2\n{others}")
    with pytest.raises(InputError, match=r"line 3: .* of line 2; spell them alike"):
        load_ratings(ratings)
    _, signs = load_labelled(saved(f"x,label\n1,{twin}\n" + "2,Harbour\n3,Old Town\n" * 5))
    assert signs.tolist() == [1] + [-1, 1] * 5


@pytest.mark.parametrize("cell", ["", "NA", "?", "#DIV/0!", "n.a.", "four", "4 stars", "inf"])
@pytest.mark.parametrize("top", ["user,item,rating\n", "My ratings\n\nuser,item,rating\n"])
def test_a_first_rating_that_is_no_number_gets_the_message_of_a_later_one(saved, top, cell):
    bad, good = f"ann,tea,{cell}\n", "ann,jam,3\nbo,tea,2\n"
    line, causes = top.count("\n") + 1, []
    for rows, number in [(bad + good, line), (good + bad, line + 2)]:
        with pytest.raises(InputError, match=f"line {number}: .*(not a number|missing)") as error:
            load_ratings(saved(top + rows))
        causes.append(str(error.value).partition(f"line {number}: ")[2])
    assert causes[0] == causes[1]


def test_a_first_rating_may_be_missing_where_others_may(saved):
    path = saved("user,item,rating\nann,tea,NA\nann,jam,3\nbo,tea,2\n")
    assert dense(load_ratings(path, missing="nan")) == [[3, 0], [0, 2]]


def test_an_empty_first_rating_without_a_header_is_named_as_missing(saved):
    with pytest.raises(InputError, match="line 1: a value is missing"):
        load_ratings(saved("ann,tea,\nann,jam,3\nann,pie,2\n"))


@pytest.mark.parametrize("load", [load_labelled, load_matrix])
def test_entries_of_three_parts_are_no_libsvm(saved, load):
    with pytest.raises(InputError, match="line 1: expected index:value, found '0:3:"):
        load(saved("1 0:3:0.5 1:7:0.5\n0 0:2:0.5 1:8:0.5\n"))


def test_a_column_of_clock_times_leaves_a_table_a_table(saved):
    path = saved("1 12:30:00 0.5\n0 12:31:00 0.7\n1 12:32:00 0.9\n")
    features, _ = load_labelled(path, label=1, drop=2)
    assert features.toarray().ravel().tolist() == [0.5, 0.7, 0.9]
