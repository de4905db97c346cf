"""The committed runs, tables and code agree with one another."""

from dataclasses import replace

import pytest

from experiments.cli.planning import Plan
from experiments.report.catalogue import Edition, load_table, select_tables
from experiments.report.comparison_figures import read_trace
from experiments.report.paper import render
from experiments.store.folder import Store, find
from experiments.store.paths import ROOT
from solvers.core.driver import solve

RESULTS = ROOT / "results"
STORE = Store(RESULTS / "paper")


def test_make_tables_has_nothing_to_solve():
    assert Plan.of(STORE, select_tables([]), Edition()).missing() == []


def test_every_converged_run_met_its_tolerance():
    converged = [record for record in STORE.records() if record.converged]
    assert converged
    assert all(record.residual <= record.tolerance for record in converged)


def test_the_tables_and_the_report_are_those_of_the_stored_runs(tmp_path):
    render(STORE, tmp_path, select_tables([]), Edition())
    for path in [tmp_path / "README.md", *tmp_path.glob("tables/*")]:
        assert path.read_bytes() == (RESULTS / path.relative_to(tmp_path)).read_bytes(), path.name


@pytest.mark.parametrize("solver", ["ac", "auto"])
@pytest.mark.parametrize(
    "id", ["3", "7", "10", *(pytest.param(id, marks=pytest.mark.network) for id in ("12", "14"))]
)
def test_a_stored_run_begins_as_todays_code_does(request, id, solver):
    if id in ("12", "14"):
        request.getfixturevalue("real_data")
    job = Edition().job(load_table(id).rows[0], solver)
    stored = read_trace(STORE, find(STORE.records(), job))
    fresh = solve(job.problem(), job.method(), replace(job.stop(), max_iterations=3), dense_trace=3)
    assert [row.objective for row in fresh.trace] == pytest.approx(
        stored.objective[:3].tolist(), rel=1e-6
    )
