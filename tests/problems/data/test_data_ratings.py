"""Ratings files, however they were saved, give the same matrix or a message."""

import gzip
import zipfile

import pytest

from problems.data import load_ratings
from solvers.core.errors import InputError

ROWS = "10,7,4.5\n2,300,3\n2,7,1\n"
CLEAN = "user,item,rating\n" + ROWS
EXPECTED = ((2, 2), [0, 0, 1], [0, 1, 0], [1.0, 3.0, 4.5])


def entries(path):
    ratings = load_ratings(str(path))
    return ratings.shape, ratings.rows.tolist(), ratings.columns.tolist(), ratings.values.tolist()


def saved(folder, text, encoding="utf-8"):
    path = folder / "ratings.csv"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        ROWS,
        "2,7,1\n10,7,4.5\n2,300,3",
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", "::", "  ", ", ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n", "\n,,\n")),
        CLEAN.upper(),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("4.5", '"4,5"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Ratings of 2024, all users\n\n" + CLEAN,
        "MovieLens 100K\n" + ROWS,
        "# " + CLEAN,
        "# 3 ratings\n" + ROWS,
        "1e1,7,４．５\n2,3.0E+02,3\n2,7,1\n",
        "Zoe,a,4.5\nJos\u00e9,b,3\nJose\u0301,a,1\n",
        "who,what,verdict\n" + ROWS,
        "Rating,Time,Movie ID,User ID\n4.5,9,7,10\n3,9,300,2\n1,9,7,2\n",
        '"","user","item","rating"\n"1","10","7","4.5"\n"2","2","300","3"\n"3","2","7","1"\n',
        "user_id:token\titem_id:token\trating:float\n" + ROWS.replace(",", "\t"),
        '10.0,7,4.5,"good,\nreally"\n2.0,300,3,\n2.0,7,1,\n',
        'bob,Heat,4.5\nAnn,"Up, Down",3\nAnn,Heat,1\n',
    ],
)
def test_layouts_give_the_same_ratings(tmp_path, text):
    assert entries(saved(tmp_path, text)) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings_give_the_same_ratings(tmp_path, encoding):
    assert entries(saved(tmp_path, "Évaluations\n" + CLEAN, encoding)) == EXPECTED


def test_a_text_id_among_integers_is_pointed_out(tmp_path, capsys):
    assert entries(saved(tmp_path, "9,1,1\n10,1,2\n1l,1,3\n"))[3] == [2, 3, 1]
    assert "'1l' on line 3 is not an integer" in capsys.readouterr().err


WESTERN = ["Crème brûlée", "Käsespätzle", "Smørrebrød"]


@pytest.mark.parametrize(
    ("encoding", "items"),
    [
        ("cp1252", WESTERN),
        ("cp1252", ["Jalapeño", "Pão de queijo", "Œufs à la neige"]),
        ("mac-roman", WESTERN),
        ("cp1251", ["Борщ", "Пельмени", "Сырники"]),
        ("utf-16", WESTERN),
        ("utf-8", WESTERN),
        ("utf-8", ["Pâté à l'été", "Dé à épices", "Gâteau façonné", "Müsli für Jäger"]),
        ("utf-8", ["Pierogi z mięsem", "Σουβλάκι", "饺子"]),
    ],
)
def test_names_keep_their_letters_and_the_encoding_is_named(tmp_path, capsys, encoding, items):
    rows = "".join(f"u{k};{item};{k + 1}\r\n" for k, item in enumerate(items))
    ratings = load_ratings(saved(tmp_path, "user;item;rating\r\n" + rows, encoding))
    assert [ratings.items[column] for column in ratings.columns] == items
    named = capsys.readouterr().err.partition("decoded as ")[2].strip()
    assert named == ("" if encoding == "utf-8" else encoding)


@pytest.mark.parametrize(
    ("name", "separator"), [("u.data", "\t"), ("ratings.dat", "::"), ("ratings.csv", ",")]
)
def test_movielens_zip_and_folder(tmp_path, name, separator):
    with zipfile.ZipFile(tmp_path / "ml.zip", "w") as archive:
        archive.writestr(f"ml/{name}", ROWS.replace("\n", ",881250949\n").replace(",", separator))
        archive.writestr("ml/movies.csv", "7,Heat,1995\n")
        archive.writestr(f"__MACOSX/ml/{name}", "\0")
        archive.extractall(tmp_path / "unpacked")
    assert entries(tmp_path / "ml.zip") == entries(tmp_path / "unpacked") == EXPECTED


def test_compressed_file_whole_and_cut_short(tmp_path):
    path = tmp_path / "ratings.csv.gz"
    path.write_bytes(gzip.compress(CLEAN.encode()))
    assert entries(path) == EXPECTED
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(InputError, match="cannot read"):
        entries(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("user,item,rating\n", "no rows"),
        ("1,2\n3,4\n", "line 1: expected the 3 columns"),
        (CLEAN + "2,300,5\n", "line 5: duplicate rating: user '2' .* item '300' on line 3"),
        (CLEAN + "5,5,\n", "line 5: a value is missing"),
        (CLEAN + "5,5,NaN\n", "line 5: a value is missing"),
        (CLEAN + "5,5,inf\n", "line 5: 'inf' is not a number"),
        (CLEAN + "5,5,1e999\n", "line 5: .* too large"),
        (CLEAN + ",5,5\n", "line 5: the user is missing"),
        (CLEAN + "#REF!,5,5\n", "line 5: the user is missing"),
        (CLEAN + "5,5\n", "line 5: expected 3 cells"),
        (CLEAN + "5,5,3,5\n", "line 5: expected 3 cells"),
        (CLEAN + '5,"5,3\n6,6,6\n', "line 5: .*quotes"),
        (CLEAN + '5,5,"3,5"\n', "line 5: .*one decimal mark"),
        (CLEAN + "2.0,5,3\n", "line 5: user '2.0' may be '2' of line 3"),
        (CLEAN + "02,5,3\n", "line 5: user '02' may be '2' of line 3"),
        ("Ann,Heat,1\nann,Up,2\n", "line 2: user 'ann' may be 'Ann'"),
        ("1;2;1,250\n1;3;40\n", "line 1: .*thousands"),
        ("rating,a,b\n1,2,3\n", "line 1: cannot tell the columns"),
        ("user,item,rating,Rating\n1,2,3,4\n", "more than one column"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"ratings\.csv.*{message}"):
        entries(saved(tmp_path, text))


@pytest.mark.parametrize("header", ["", "user,item,rating\n"])
@pytest.mark.parametrize(
    ("damaged", "rest"),
    [
        *((row, ROWS) for row in ("5,5,x", "5,5,", "5,5", "5", "5;5;3", "x5 5 3", "NA,NA,NA")),
        *((row, "Bob,Up,3\nBob,Heat,2\n") for row in ("Ann,Up,four", "Ann,Up,", "Ann")),
        ("Ann,Up,four", "Bob,2012,3\n"),
    ],
)
def test_a_damaged_first_row_is_never_dropped(tmp_path, header, damaged, rest):
    with pytest.raises(InputError, match=f"line {2 if header else 1}:"):
        entries(saved(tmp_path, f"{header}{damaged}\n{rest}"))


def test_a_large_file_is_refused_before_its_end(tmp_path, monkeypatch):
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "0.0032")
    monkeypatch.setattr("problems.data.ratings.LARGE_BYTES", 2000)
    diagonal = "".join(f"{index},{index},3\n" for index in range(1000))
    with pytest.raises(InputError, match=r"222 users and 222 items .*memory limit"):
        entries(saved(tmp_path, diagonal + "never read\n"))
