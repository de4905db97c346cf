"""Two-class samples from LIBSVM and delimited text."""

import pytest

from problems.data import load_labelled
from solvers.core.errors import InputError

LIBSVM = "+1 1:0.5 3:2\n-1 2:4\n1 1:-1 3:7\n"


def load(folder, text):
    (folder / "samples.txt").write_text(text, encoding="utf-8")
    return load_labelled(str(folder / "samples.txt"))


@pytest.mark.parametrize(
    "text",
    [
        LIBSVM,
        "\ufeff" + LIBSVM.replace(" ", "\t").replace("\n", "\n\n").replace(".", ","),
        "# from 0\n4 qid:1 2:2 0:0.5 # first\n2 qid:1 1:4\n4 qid:2 0:-1 2:7\n",
        "1,0.5,0,2\n0,0,4,0\n1.0,-1,0,7\n",
        "0.5,0,2,10\n0,4,0,9\n-1,0,7,10\n",
        "a;Class;b;c\n0,5;yes;0;2\n0;No;4;0\n-1;YES;0;7\n",
        ",a,b,c,kind\n0,0.5,0,2,spam\n1,0,4,0,ham\n2,-1,0,7,spam\n",
    ],
)
def test_formats_give_the_same_samples(tmp_path, text):
    features, labels = load(tmp_path, text)
    assert features.format == "csr"
    assert features.toarray().tolist() == [[0.5, 0, 2], [0, 4, 0], [-1, 0, 7]]
    assert labels.tolist() == [1, -1, 1]


def test_a_sample_may_have_no_features(tmp_path):
    assert load(tmp_path, "1\n-1 2:4\n")[0].toarray().tolist() == [[0, 0], [0, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LIBSVM + "2 1:1\n", "line 4: .*a third"),
        (LIBSVM + "1 1:1 1:2\n", "line 4: feature 1 is given twice"),
        (LIBSVM + "1 1:nan\n", "line 4: a value is missing"),
        (LIBSVM + "1 5\n", "line 4: expected index:value"),
        (LIBSVM + "1 99999999999:1\n", "line 4.*memory limit"),
        ("1:1 2:2\n" + LIBSVM, "line 1: expected a numeric label"),
        ("1 1:1\n1 2:1\n", "found only '1'"),
        ("x,label\n1,a\n2,\n", "line 3: .*missing"),
        ("?,yes\n1,no\n2,yes\n3,no\n", "line 1: .*features are not numbers"),
        ("0,5,1\n1,6,0\n", "cannot tell which column"),
        ("1\n-1\n", "at least one feature"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)
