"""Files that mix two conventions or two sets of samples, and LIBSVM given to every reader."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from problems.data import load_labelled, load_matrix, load_ratings, load_samples, readings
from problems.data.matrices import read_matrix
from solvers import InputError

OURS, THEIRS = np.arange(12.0).reshape(4, 3), np.ones((4, 3))
CLASSES, SIGNS = np.array([0, 1, 1, 0]), [-1, 1, 1, -1]
LIBSVM = "3 1:5 2:3\n1 1:4 3:2\n2 2:1\n"


@pytest.fixture
def saved(tmp_path):
    def write(content, name="a.txt"):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, "utf-8")
        elif name.endswith(".npz"):
            np.savez(tmp_path / name, **content)
        else:
            scipy.io.savemat(tmp_path / name, content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "variables", "variable", "label"),
    [
        ("a.npz", {"X_test": OURS, "X": THEIRS, "y": CLASSES}, "X_test", "y"),
        ("a.npz", {"new": OURS, "old": THEIRS, "labels": CLASSES}, "new", "labels"),
        ("a.npz", {"X": OURS, "data": THEIRS, "labels": CLASSES}, "X", "labels"),
        ("a.npz", {"X": OURS, "X2": THEIRS.T, "y2": CLASSES}, "X", "y2"),
        ("a.mat", {"X": OURS, "Xt": scipy.sparse.csc_array(THEIRS), "yt": CLASSES}, "X", "yt"),
        ("a.mat", {"a": {"X": OURS}, "b": {"X": THEIRS, "y": CLASSES}}, "a.X", "b.y"),
    ],
)
def test_labels_that_may_be_another_matrixs_must_be_named(saved, name, variables, variable, label):
    with pytest.raises(InputError, match=rf"may hold the labels of .*problem\.label={label} "):
        load_labelled(path := saved(variables, name), variable=variable)
    assert load_labelled(path, variable=variable, label=label)[1].tolist() == SIGNS


@pytest.mark.parametrize(
    "variables",
    [
        {"Xval": OURS, "yval": CLASSES, "X": THEIRS},
        {"train_data": OURS, "trainLabels": CLASSES, "test_data": THEIRS},
        {"fea": OURS, "gnd": CLASSES, "fea2": THEIRS[:2], "gnd2": CLASSES[:2]},
    ],
)
def test_labels_that_go_with_the_samples_by_name_or_length(saved, variables):
    features, signs = load_labelled(saved(variables, "a.npz"), variable=next(iter(variables)))
    assert (features.toarray().tolist(), signs.tolist()) == (OURS.tolist(), SIGNS)


@pytest.mark.parametrize("load", [load_matrix, load_samples])
def test_libsvm_is_a_matrix_without_its_labels(saved, load):
    with readings() as lines:
        assert load(saved(LIBSVM), drop=[]).tolist() == [[5, 3, 0], [4, 0, 2], [0, 1, 0]]
    assert "left out the labels" in lines[0]


def test_libsvms_features_keep_their_indices_as_names(saved):
    assert read_matrix(saved("1 0:5 1:3\n1 1:4\n")).columns == ["0", "1"]


@pytest.mark.parametrize(
    ("load", "line", "settings", "cause"),
    [
        (load_matrix, "1 2:-1", {"nonnegative": True}, "-1 is negative"),
        (load_samples, "", {"drop": 1}, r"leave out problem\.drop"),
        (load_samples, "1 2", {}, "line 4: expected index:value"),
        (load_samples, "1 9999999:1\n" * 99, {}, r"shape \(102, 9999999\).*memory limit"),
        (load_ratings, "", {}, "LIBSVM, which holds samples"),
    ],
)
def test_libsvm_is_refused_for_the_right_cause(saved, load, line, settings, cause):
    with pytest.raises(InputError, match=cause):
        load(saved(LIBSVM + line), **settings)


def test_a_time_at_the_end_of_a_row_is_no_libsvm_feature(saved):
    path = saved("1,7,4,2024-01-05 12:30\n0,8,3,2024-01-06 18:05\n")
    assert load_ratings(path).values.tolist() == [3, 4]
    assert load_matrix(path, drop=4).tolist() == [[1, 7, 4], [0, 8, 3]]
    assert load_labelled(path, drop=4, label=1)[0].toarray().tolist() == [[7, 4], [8, 3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,b\n"2,000",0.5\n"-1,250.5",1.250\n', [[2000, 0.5], [-1250.5, 1.25]]),
        ("a;b\n2.000;0,5\n-1.250,5;1,250\n", [[2000, 0.5], [-1250.5, 1.25]]),
        ('"1,250.5","3,100.25"\n7,8\n', [[1250.5, 3100.25], [7, 8]]),
        ("1.234.567,8\t9.100,5\n1.000,5\t2.000,5\n", [[1234567.8, 9100.5], [1000.5, 2000.5]]),
        ('a,b\n"1,250",3\n"1,250,000",4\n', [[1250, 3], [1250000, 4]]),
        ("host,a\n192.168.100.200,3\n192.168.100.201,4\n", [[3], [4]]),
    ],
)
def test_a_number_that_shows_its_thousands_separator_settles_the_others(saved, text, expected):
    assert load_matrix(saved(text)).tolist() == expected


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.250,5", "one decimal mark"),
        ("3,5", "one decimal mark"),
        ("1.250.000", "one decimal mark"),
        ("1234,567", "one decimal mark"),
        ("12,50.5", "not a number"),
        ("1,250.500.5", "not a number"),
    ],
)
def test_a_number_that_breaks_the_files_convention_is_refused(saved, cell, cause):
    with pytest.raises(InputError, match=f"line 3: '{cell}' .*{cause}"):
        load_matrix(saved(f"a;b\n1;1,250.5\n2;{cell}\n"))


def test_dots_alone_part_thousands_only_between_semicolons(saved):
    assert load_matrix(saved("a;b\n4.981;2.003.785\n")).tolist() == [[4981, 2003785]]
    with pytest.raises(InputError, match=r"'2\.003\.785' is no number"):
        load_matrix(saved("a,b\n4.981,2.003.785\n"))


def test_ids_with_dots_stay_text(saved):
    assert load_ratings(saved("9.100.200;1;4\n10.100.200;1;3\n")).values.tolist() == [3, 4]


@pytest.mark.parametrize(
    "text",
    [
        "1 7 4\t1710\n2 8 3\t1711\n",
        "1 7\t4\t1710\n2 8\t3\t1711\n",
        "1\t7\t4\t1710\n2 8 3 1711\n",
        "Stars\nuser item rating\ttime\n1 7  4 \t1710\n\t\n2\t8 3\t1711\n",
        "# a\tb\n1 7 4,0\t1710\n2 8 3,0\t1711\n",
    ],
)
def test_spaces_and_tabs_may_both_separate(saved, text):
    ratings = load_ratings(saved(text))
    assert (ratings.users, ratings.items) == (["1", "2"], ["7", "8"])
    assert load_matrix(saved(text))[:, 2].tolist() == ratings.values.tolist() == [4, 3]


def test_spaces_may_take_over_from_tabs_far_down(saved):
    assert load_matrix(saved("8\t2\n" * 99 + "6 9\n"))[-2:].tolist() == [[8, 2], [6, 9]]


@pytest.mark.parametrize(
    "text",
    [
        "Apollo 13\t8\t2\nRocky 2\t6\t9\n",
        "phone\ta\tb\n555 0101\t8\t2\n555 0102\t6\t9\n",
        "1 2 3\t8\t2\n4 5\t6\t9\n",
        "123456 " * 40 + "x\t8\t2\ny\t6\t9\n",
        "1 250\t8\t2\n12 500,5\t6\t9\n",
    ],
)
def test_spaces_inside_a_cell_do_not_separate(saved, text):
    assert load_matrix(saved(text), drop=1).tolist() == [[8, 2], [6, 9]]


def test_a_class_of_one_sample_may_be_named_like_a_total(saved):
    features, signs = load_labelled(saved("a,b,class\n1,2,some\n9,8,all\n2,1,some\n3,3,some\n"))
    assert (features.shape, signs.tolist()) == ((4, 2), [1, -1, 1, 1])
