"""Solving, reusing, rendering and reproducing tables."""

from pathlib import Path

import pandas as pd
import pytest

from experiments.paper.published import published
from experiments.plan.catalogue import Catalogue
from experiments.plan.job_config import compose_job
from experiments.plan.table import jobs_of
from experiments.runs import runner
from experiments.store.folder import Store

CATALOGUE = Catalogue()
SERIAL = "hydra/launcher=basic"


def typed(problem, solver, *overrides):
    """By Hydra's own composition, which any `+` override calls for."""
    return compose_job(problem, solver, (*overrides, "++threads=1"))


def test_every_published_figure_has_its_cell():
    cells = {
        (table.id, row.label, solver, metric)
        for table in CATALOGUE.select()
        if table.file.paper
        for row in table.rows
        for solver in row.jobs
        for metric in table.file.metrics
    }
    assert cells == set(published())
    assert len(cells) == 762


@pytest.mark.slow
def test_a_cell_is_the_run_that_the_command_line_gives(method_name):
    for problem, override in [("qp", "problem.m=1e1"), ("matrix_completion", "problem.theta=1")]:
        cell, run = (
            compose_job(problem, method_name, (override,)),
            typed(problem, method_name, override),
        )
        assert (cell.config, cell.key) == (run.config, run.key)


def test_a_problems_default_is_its_tables_first_row():
    for id in ("1", "7", "12", "14", "5.1"):
        job = CATALOGUE.table(id).rows[0].jobs["up"]
        assert typed(job.problem_name, job.solver_name).key == job.key


def test_a_papers_column_holds_the_form_that_its_authors_ran():
    for table in CATALOGUE.select():
        released = {"ad", "apd"} if table.id == "5.1" else {"up"}
        for row in table.rows if table.file.paper else ():
            for column, job in row.jobs.items():
                assert job.solver_name == column + "_released" * (column in released)


def test_shared_runs_are_planned_once_and_the_costliest_last():
    jobs = jobs_of(CATALOGUE.select(["12", "13", "acf-1"]))
    assert len(jobs) == 32
    capped = [job.config["keep_checkpoint"] for job in jobs]
    assert capped == sorted(capped)


@pytest.mark.slow
def test_choosing_one_table_keeps_the_others_in_all_tex(cli):
    assert cli("tables", "5.1", "--render-only", "--no-figures")[0] == 0
    assert r"\label{tab:9}" in Path("results/tables/all.tex").read_text()


@pytest.mark.slow
def test_tables_go_on_after_a_failure_and_then_solve_only_what_is_missing(cli, monkeypatch):
    solve = runner._solve

    def fails_once(*arguments, **options):
        monkeypatch.setattr(runner, "_solve", solve)
        raise OSError("no such luck")

    monkeypatch.setattr(runner, "_solve", fails_once)
    command = "tables", "--quick", "5", "6", "--solvers", "ac", SERIAL, "--no-figures"
    code, out, err = cli(*command)
    assert code == 1 and out.startswith("6 runs to solve") and "no such luck" in err
    code, out, _ = cli(*command)
    assert code == 0 and out.startswith("1 run to solve; 5 stored runs reused")

    table = pd.read_csv("results/quick/tables/table_5.csv").query("metric == 'iterations'")
    stored = [run for run in Store("results/quick").records() if run.has_result]
    assert sorted(table.query("solver == 'ac'").value) == sorted(
        record.iterations for record in stored
    )
    assert set(table.query("solver != 'ac'").status) == {"missing"}
    for suffix in ("md", "tex", "csv"):
        assert "reduced" in Path(f"results/quick/tables/table_5.{suffix}").read_text().lower()
    assert [path.name for path in Path("results").iterdir()] == ["quick"]


def test_a_budget_is_no_reason_to_solve_a_papers_run_twice():
    jobs = [job for job in jobs_of(CATALOGUE.select()) if job.problem_name == "matrix_completion"]
    assert len(jobs) == len({job.key for job in jobs})
