"""`reproduce` on a copy of a committed run, whose record is then altered."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from experiments.store.paths import ROOT

# The first row of Table 7 alone, as its runs take a tenth of a second and rounding moves none.
COMMAND = "reproduce", "8", "hydra/launcher=basic", "--solvers"


@pytest.fixture
def stored(monkeypatch, elsewhere):
    """stored(solver, **values) copies that solver's run with these values, and its repeats."""
    monkeypatch.setattr(
        "experiments.cli.selection.Selection.jobs",
        lambda self, tables: [tables[0].rows[0].jobs[name] for name in self._solvers],
    )

    def copy(solver, **values):
        cells = pd.read_csv(ROOT / "results/tables/table_8.csv")
        name = cells[cells.solver == solver].run.iloc[0]
        of_its_key = name.rpartition("-")[0]
        for folder in (ROOT / "results/paper").glob(f"*/{of_its_key}-*"):
            shutil.copytree(folder, folder.relative_to(ROOT))
        path = Path("results/paper/runs", name, "record.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | values))

    return copy


def test_an_unaltered_run_agrees_and_changes_no_verdict(cli, stored):
    stored("ac")
    code, out, _ = cli(*COMMAND, "ac")
    assert code == 0 and "1 run agrees" in out and "published" not in out


@pytest.mark.parametrize(
    ("solver", "metric", "value"),
    [
        ("ac", "curvature_max", 1e6),
        ("ac", "curvature_avg", 1e6),
        ("ac", "good_percent", 1),
        ("ac", "grad_evals", 10),
        ("act", "curvature_avg_max", 1e6),  # which is the Max that the table shows for act
    ],
)
def test_a_wrong_value_fails_though_the_runs_repeats_are_right(cli, stored, solver, metric, value):
    stored(solver, **{metric: value})
    code, out, _ = cli(*COMMAND, solver)
    assert code == 1 and f"|{metric}|DIFFERS|" in out.replace(" ", "")


@pytest.mark.parametrize(
    ("altered", "sentence", "totals"),
    [
        (
            {"good_percent": 1},
            "Good: the fresh 68% matches the published 67%, unlike the stored 1%",
            "19 of 24 values match with the fresh runs, and 18 with the stored ones",
        ),
        (
            {"curvature_max": 0.25},
            "Max: the fresh 0.184 does not match the published 0.25, unlike the stored 0.250",
            "19 of 24 values match with the fresh runs, and 20 with the stored ones",
        ),
    ],
)
def test_a_changed_verdict_against_the_paper_is_told(cli, stored, altered, sentence, totals):
    stored("ac", **altered)
    out = cli(*COMMAND, "ac")[1]
    assert f"Table 8, row M=13, AC, {sentence}\nTable 8: {totals}\n" in out
