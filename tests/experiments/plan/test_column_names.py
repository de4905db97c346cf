"""Column names are typed on the command line as the file spells them."""

import csv
from pathlib import Path

import pytest

from experiments.plan.overrides import parse, protect_paths

NAMES = ["Güte", "Result (pass/fail)", "Weight [kg]", "[kg] net", "Price(USD)", "Ann's", "种类"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((name, name) for name in [*NAMES, "Größe, netto", "a=b", "# of rooms", "mean radius"]),
        (f"[{','.join(NAMES)}]", NAMES),
        ("[1, Größe (w, h), -1, 'a, b']", [1, "Größe (w, h)", -1, "a, b"]),
        ("'Güte'", "Güte"),
        ("-1", -1),
        ("[]", []),
        ("null", None),
    ],
)
def test_a_name_reaches_the_problem_as_typed(typed, meant):
    (override,) = protect_paths([f"problem.drop={typed}"])
    assert parse(override).value() == meant


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Güte,Size (w, h),2", ["Güte", "Size (w, h)", 2]),
        ("[1,Weight [kg]],[Güte]", [[1, "Weight [kg]"], ["Güte"]]),
        ("range(1,3)", [1, 2]),
    ],
)
def test_a_sweep_goes_over_names(typed, meant):
    (override,) = protect_paths([f"problem.drop={typed}"], sweep=True)
    assert [
        parse(f"key={each}").value() for each in parse(override).sweep_string_iterator()
    ] == meant


@pytest.mark.parametrize(("sweep", "encoding"), [((), "utf-8"), (("-m",), "cp1252")])
def test_a_run_takes_its_columns_by_such_names(cli, sweep, encoding):
    rows = "1.5;x;2;9\n2.5;y;1;8\n0.5;x;7;6\n3.5;y;4;9\n"
    Path("s.csv").write_text(f"a;Güte (1/0);b;Größe [cm]\n{rows}", encoding)
    columns = "problem.label=Güte (1/0)", "problem.drop=[Größe [cm]]"
    code, _, err = cli(*sweep, "problem=svm", "solver=auto", "problem.data=s.csv", *columns)
    assert code == 0, err
    (run,) = csv.DictReader(Path("results/runs.csv").read_text("utf-8").splitlines())
    assert "labels in column 2 'Güte (1/0)'" in run["data_read"]
    assert "features in columns 1, 3;" in run["data_read"]
