"""The committed runs, tables and code agree with one another."""

import re
import shutil
from dataclasses import replace

import pytest

from experiments.cli.catalogue import Catalogue
from experiments.cli.planning import Plan, jobs_of
from experiments.report.claims import claims_table
from experiments.report.comparison_figures import read_trace
from experiments.report.grid import Grid, best
from experiments.report.paper import BUDGET_RATIO, COMPLETION_BUDGET_RATIO, render
from experiments.report.studies import PAPERS_SOLVERS
from experiments.runs.staleness import judged
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from solvers.core.driver import solve

RESULTS = ROOT / "results"
STORE = Store(RESULTS / "paper")
CATALOGUE = Catalogue()


@pytest.fixture(scope="module")
def plan():
    return Plan(STORE, jobs_of(CATALOGUE.select()))


@pytest.fixture(scope="module")
def stored(plan):
    return plan.lookup()


def test_make_tables_has_nothing_to_solve(plan):
    assert [job.label for job in plan.missing()] == []


def test_no_committed_run_is_stale():
    assert [record.run for record in judged(STORE.records()) if record.stale] == []


def test_no_committed_run_is_superseded(plan, stored):
    assert {record.run for record in STORE.records()} == {
        stored.shown(job).run for job in plan.jobs
    }


def test_no_committed_run_stands_at_a_time_limit():
    assert [record.run for record in STORE.records() if record.status == "time_limit"] == []


def test_every_converged_run_met_its_tolerance():
    converged = [record for record in STORE.records() if record.converged]
    assert converged
    assert all(record.residual <= record.tolerance for record in converged)


@pytest.mark.parametrize("id", ["auto", "auto-seeds"])
def test_a_rows_solvers_share_a_fair_budget(stored, id):
    table = CATALOGUE.table(id)
    grid = Grid.of(table, stored)
    for row in table.rows:
        (budget,) = {job.stop().max_prox_evals for job in row.jobs.values()}
        least = best({name: grid.rows[row.key][name] for name in PAPERS_SOLVERS}, "prox_evals")[1]
        assert budget >= least * (COMPLETION_BUDGET_RATIO if row.table == "12" else BUDGET_RATIO)
        assert grid.rows[row.key]["auto"].converged


def test_the_tables_and_the_report_are_those_of_the_stored_runs(stored, tmp_path):
    shutil.copytree(RESULTS / "figures", tmp_path / "figures")  # which spares drawing the PDFs
    render(stored, tmp_path, CATALOGUE.select(), CATALOGUE.built_in())
    for path in [tmp_path / "README.md", *tmp_path.glob("tables/*")]:
        assert path.read_bytes() == (RESULTS / path.relative_to(tmp_path)).read_bytes(), path.name


@pytest.mark.parametrize("solver", ["ac", "auto"])
@pytest.mark.parametrize(
    "id", ["3", "7", "10", *(pytest.param(id, marks=pytest.mark.network) for id in ("12", "14"))]
)
def test_a_stored_run_begins_as_todays_code_does(request, stored, id, solver):
    if id in ("12", "14"):
        request.getfixturevalue("real_data")
    job = next(row for row in CATALOGUE.table("auto").rows if row.table == id).jobs[solver]
    fresh = solve(job.problem(), job.method(), replace(job.stop(), max_iterations=3), dense_trace=3)
    assert [row.objective for row in fresh.trace] == pytest.approx(
        read_trace(stored.answer(job)).objective[:3].tolist(), rel=1e-6
    )


def test_a_verdict_on_times_from_different_processors_is_marked(stored):
    grids = {table.id: Grid.of(table, stored) for table in CATALOGUE.built_in()}

    def marks():
        return re.findall(r"\| 14 +(‡?) *\|", claims_table(grids))

    runs = grids["14"].rows["faces"]
    runs.update({name: replace(run, environment={"cpu": "one"}) for name, run in runs.items()})
    assert marks() == ["", ""]
    runs["ac"] = replace(runs["ac"], environment={"cpu": "another"})
    assert marks() == ["‡", ""]  # the second claim is on objectives
