"""Files that could be misread, the settings that settle them, and the field's own formats."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from PIL import Image

from problems.data import files, load_labelled, load_matrix, load_ratings
from solvers import InputError

MATRIX = [[5, 3, 0], [4, 0, 2]]
SPARSE = scipy.sparse.csr_array(np.array(MATRIX, float))
ARFF = "% made up\n@RELATION r\n@attribute 'x 1' real\n@attribute b numeric\n@attribute c real\n"
SAVED_AS = [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]


@pytest.fixture(params=SAVED_AS)
def saved(tmp_path, request):
    encoding, line_end = request.param

    def write(text):
        (tmp_path / "a.txt").write_text(text, encoding, newline=line_end)
        return tmp_path / "a.txt"

    return write


def dense(ratings):
    return (
        scipy.sparse.coo_array((ratings.values, (ratings.rows, ratings.columns)), ratings.shape)
        .toarray()
        .tolist()
    )


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2" "V3"\n"1" 5 3 0\n"7" 4 0 2\n',
        "V1\tV2\tV3\n1\t5\t3\t0\n2\t4\t0\t2\n",
        "a;b;c\nTP53;5;3;0\nEGFR;4;0,0;2\n",
        "gène,a,b,c\nTP53,5,3,0\nEGFR,4,0,2\n",
        "gene,,a,b,c\nTP53,,5,3,0\nEGFR,,4,0,2\n",
        "id,a,b,acid\n1,5,3,0\n2,4,0,2\n",
        "a,SampleID,b,c\n5,x,3,0\n4,y,0,2\n",
        ARFF + "@DATA\n5, 3, 0\n% between\n4,0,2\n",
        "%%MatrixMarket matrix coordinate integer general\n% c\n2 3 4\n1 1 5\n1 2 3\n2 1 4\n2 3 2",
        "%%MatrixMarket matrix array real general\n2 3\n5\n4\n3\n0\n0\n2\n",
    ],
)
def test_a_matrix_without_its_names(saved, text):
    assert load_matrix(saved(text)).tolist() == MATRIX


COUNTED = "".join(f"{k},{k % 4},{k % 2}\n" for k in range(6))


@pytest.mark.parametrize(
    ("text", "setting", "value", "expected"),
    [
        ("0,1,2\n5.0,3.0,0\n4,0,2\n", "header", True, MATRIX),
        ("0\t1\n5.0\t3.0\n", "header", False, [[0, 1], [5, 3]]),
        ("gene,2001,2002,2003\nTP53,5,3,0\nEGFR,4,0,2\n", "header", True, MATRIX),
        ("1a,2a,3a\n5,3,0\n4,0,2\n", "header", True, MATRIX),
        ("TP53,5,3,0\nEGFR,4,0,2\n", "drop", 1, MATRIX),
        ("a,b,kind,c\n5,3,x,0\n4,0,y,2\n", "drop", "Kind", MATRIX),
    ],
)
def test_a_doubtful_matrix_names_its_setting(saved, text, setting, value, expected):
    with pytest.raises(InputError, match=rf"problem\.{setting}"):
        load_matrix(saved(text))
    assert load_matrix(saved(text), **{setting: value}).tolist() == expected


def test_a_first_column_that_counts_the_rows(saved, capsys):
    assert load_matrix(saved(COUNTED))[:, 0].tolist() == list(range(6))
    assert "may be an index" in capsys.readouterr().err
    assert load_matrix(saved(COUNTED), drop=[1, -1]).tolist() == [[k % 4] for k in range(6)]
    with pytest.raises(InputError, match=r"problem\.drop=1"):
        load_labelled(saved(COUNTED))
    assert [load_labelled(saved(COUNTED), drop=drop)[0].shape for drop in (1, [])] == [
        (6, 1),
        (6, 2),
    ]


TRIPLES = "1 10 5\n1 20 3\n2 10 4\n2 30 2\n"
INDEXED = "".join(f"{k} {line}\n" for k, line in enumerate(TRIPLES.splitlines()))


@pytest.mark.parametrize(
    ("text", "setting", "value", "expected"),
    [
        ("2 30 4\n" + TRIPLES.replace("2 30", "1 30"), "header", True, [[5, 3, 2], [4, 0, 0]]),
        ("2 99 4\n" + TRIPLES, "header", True, MATRIX),
        (INDEXED, "fields", [2, 3, 4], MATRIX),
        (
            "r who what\n5 1 10\n3 1 20\n".replace("r ", "stars "),
            "fields",
            ["who", "what", "stars"],
            [[5, 3]],
        ),
        ("5,3,0,1\n4,0,2,1\n", "missing", 0, [[5, 3, 0, 1], [4, 0, 2, 1]]),
        ("user,a,b,c\nAnn,5,3,\nBob,4,NA,2\n", "missing", "nan", MATRIX),
        ("1 10 1\n" + TRIPLES, "duplicates", "last", MATRIX),
        ("1 10 1\n1 10 9\n" + TRIPLES + "2 30 2\n", "duplicates", "mean", MATRIX),
    ],
)
def test_doubtful_ratings_name_their_setting(saved, text, setting, value, expected):
    with pytest.raises(InputError, match=rf"problem\.{setting}"):
        load_ratings(saved(text))
    assert dense(load_ratings(saved(text), **{setting: value})) == expected


@pytest.mark.parametrize(
    "text",
    [
        TRIPLES.replace(" ", "\t\t"),
        "% bip\n% 4 2 3\n" + TRIPLES,
        TRIPLES.replace("\n", " 881250949\n"),
        '"user" "item" "rating"\n' + INDEXED,
        "%%MatrixMarket matrix coordinate real general\n2 3 4\n1 1 5\n1 2 3\n2 1 4\n2 3 2\n",
    ],
)
def test_ratings_as_they_are_saved(saved, text):
    assert dense(load_ratings(saved(text))) == MATRIX


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("id,diagnosis,a,b,c\n8401,M,5,3,0\n8402,B,4,0,2\n", "diagnosis"),
        ("5,g,3,0\n4,b,0,2\n", 2),
        ("5,3,0,g\n4,0,2,b\n", -1),
        (ARFF + "@attribute Class {'y s',no}\n@data\n5,3,0,'y s'\n4,0,2,no\n", None),
        ('"a" "b" "c" "y"\n"1" 5 3 0 TRUE\n"2" 4 0 2 FALSE\n', None),
    ],
)
def test_the_label_by_name_or_position(saved, text, label):
    features, labels = load_labelled(saved(text), label=label)
    assert (features.toarray().tolist(), labels.tolist()) == (MATRIX, [1, -1])


@pytest.mark.parametrize(
    ("text", "label", "cause"),
    [
        ("1,0.5,g\n0,0.1,b\n1,0.7,b\n", None, r"problem\.label"),
        ("a,b\n1,2\n0,3\n", "c", "no column 'c'.*'a, b'"),
        ("id,a,y\n1,2,0\n2,3,1\nTotal,5,1\n", None, "line 4: .*a total"),
        ("1,2\n0,3\n", 0, "count from 1 to 2"),
        (ARFF + "@data\n{0 5, 1 3}\n", None, "sparse"),
        (ARFF + "@data\n1,2,3\n0,?,3\n", None, "line 8: a value is missing"),
    ],
)
def test_bad_labels_name_the_cause(saved, text, label, cause):
    with pytest.raises(InputError, match=cause):
        load_labelled(saved(text), label=label)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.mat", lambda path: scipy.io.savemat(path, {"X": MATRIX, "n": 3, "note": "text"})),
        ("a.mat", lambda path: scipy.io.savemat(path, {"X": SPARSE}, do_compression=True)),
        ("a.mat", lambda path: scipy.io.savemat(path, {"X": np.float64(MATRIX)}, format="4")),
        ("a.mat", lambda path: scipy.io.savemat(path, {"Problem": {"A": SPARSE, "name": "a"}})),
        ("a.npz", lambda path: np.savez_compressed(path, MATRIX, names=np.array([{}]))),
        ("a.npz", lambda path: scipy.sparse.save_npz(path, SPARSE)),
        ("a.mtx", lambda path: scipy.io.mmwrite(path, SPARSE)),
    ],
)
def test_array_files_whole_and_cut_short(tmp_path, name, save):
    save(path := tmp_path / name)
    assert load_matrix(path).tolist() == dense(load_ratings(path, missing=0)) == MATRIX
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(InputError, match=name):
        load_matrix(path)


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
def test_the_variable_is_a_setting(tmp_path, name):
    path, variables = tmp_path / name, {"X": MATRIX, "Z": np.eye(3), "y": [7, 2]}
    scipy.io.savemat(path, variables) if name == "a.mat" else np.savez(path, **variables)
    with pytest.raises(InputError, match=r"X, Z; choose with problem\.variable"):
        load_matrix(path)
    with pytest.raises(InputError, match="Choose from X, Z, y"):
        load_matrix(path, variable="A")
    features, labels = load_labelled(path, variable="X")
    assert features.toarray().tolist() == load_matrix(path, variable="X").tolist() == MATRIX
    assert labels.tolist() == [1, -1]


def test_matlab_7_3_is_named(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match=r"v7\.3.*'-v7'"):
        load_matrix(tmp_path / "a.mat")


def test_images_are_known_by_content_and_a_table_beside_them_is_doubt(tmp_path):
    for level, name in enumerate(["s1.gif", "s1.happy", "s1.txt"]):
        Image.new("L", (2, 1), level).save(tmp_path / name, "GIF")
    assert load_matrix(tmp_path).tolist() == [[0, 1, 2]] * 2
    (tmp_path / "counts.csv").write_text("BMI,age\n1,2\n")
    with pytest.raises(InputError, match=r"counts\.csv.*problem\.images"):
        load_matrix(tmp_path)
    assert load_matrix(tmp_path, images=True).shape == (2, 3)


@pytest.mark.parametrize(
    ("content", "levels"),
    [
        (b"P2\r\n# c\r\n2 1\r\n100\r\n50 100\r\n", [50, 100]),
        (b"P5 2 1 15\n\x07\x0f", [7, 15]),
        (b"P5 2 1 1023\n\x00\x07\x03\xff", [7, 1023]),
    ],
)
def test_pgm_levels_are_kept(tmp_path, content, levels):
    (tmp_path / "a").write_bytes(content)
    assert load_matrix(tmp_path / "a").ravel().tolist() == levels


@pytest.mark.parametrize("seed", range(5))
def test_every_digit_survives(tmp_path, seed):
    generator = np.random.default_rng(seed)
    matrix = generator.standard_normal((30, 4)) * 10.0 ** generator.integers(-200, 200, (30, 4))
    np.savetxt(tmp_path / "a.csv", matrix, "%.17g", ",; \t|"[seed])
    assert np.array_equal(load_matrix(tmp_path / "a.csv"), matrix)
    lines = (
        f"{k % 2} " + " ".join(f"{j + 1}:{x!r}" for j, x in enumerate(row))
        for k, row in enumerate(matrix.tolist())
    )
    (tmp_path / "a.svm").write_text("\n".join(lines))
    assert np.array_equal(load_labelled(tmp_path / "a.svm")[0].toarray(), matrix)


def test_a_run_says_what_it_read_and_records_it(cli):
    Path("a.csv").write_text("id,a,kind,b\n1,5,M,3\n2,4,B,0\n3,1,B,1\n")
    code, out, _ = cli("problem=svm", "solver=auto", "problem.data=a.csv", "problem.label=kind")
    (path,) = Path("results").rglob("record.json")
    said = json.loads(path.read_text("utf-8"))["data_read"]
    assert code == 0 and out.splitlines()[0] == f"read {said}"
    assert said == (
        "a.csv: 3 samples × 2 features; labels in column 3 'kind', 'm' as +1 and 'b' as -1; "
        "features in columns 2, 4; left out column 1 'id', the header on line 1"
    )


def test_a_setting_without_a_file_is_refused(cli):
    assert "give problem.data too" in cli("problem=svm", "problem.label=2")[2]


@pytest.mark.parametrize("sweep", [(), ("-m",)])
def test_a_file_past_the_memory_limit_is_not_hashed(cli, monkeypatch, sweep):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (40_000, 30_000)}
    )
    Path("a.npy").write_bytes(header.getvalue())
    monkeypatch.setattr(files, "sha256", lambda path: pytest.fail("it was hashed"))
    assert "memory limit" in cli(*sweep, "problem=nmf", "problem.data=a.npy")[2]
