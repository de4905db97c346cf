"""Solving, reusing, rendering and reproducing tables."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from experiments.cli.overrides import compose_runs
from experiments.cli.planning import Plan
from experiments.report.catalogue import Edition, load_table, select_tables
from experiments.report.published import published
from experiments.runs import runner
from experiments.store.folder import Store

SERIAL = "hydra/launcher=basic"


def test_every_published_figure_has_its_cell():
    cells = {
        (table.id, row.label, solver, metric)
        for table in select_tables([])
        if table.paper
        for row, solver in table.cells()
        for metric in table.metrics
    }
    assert cells == set(published())
    assert len(cells) == 762


def test_a_cell_is_the_run_that_the_command_line_gives(method_name):
    for id in ("3", "12", "5.1"):
        row = load_table(id).rows[-1]
        (typed,) = compose_runs(
            [f"problem={row.problem}", f"solver={method_name}", *row.overrides], None
        )
        cell = Edition().job(row, method_name)
        assert (typed.config["problem"], typed.config["solver"]) == (
            cell.config["problem"],
            cell.config["solver"],
        )
        assert typed.key == cell.key


def test_a_problems_default_is_its_tables_first_row():
    for id in ("1", "7", "10", "12", "14", "5.1"):
        row = load_table(id).rows[0]
        assert compose_runs([f"problem={row.problem}"], None)[0].key == Edition().job(row, "ac").key


def test_shared_runs_are_planned_once_and_the_costliest_last(tmp_path):
    jobs = Plan.of(Store(tmp_path), select_tables(["12", "13", "acf-1"]), Edition()).jobs
    assert len(jobs) == 32
    capped = [job.config["keep_checkpoint"] for job in jobs]
    assert capped == sorted(capped) and capped[-1]


def test_tables_go_on_after_a_failure_and_then_solve_only_what_is_missing(cli, monkeypatch):
    solve = runner.solve

    def fails_once(*arguments, **options):
        monkeypatch.setattr(runner, "solve", solve)
        raise OSError("no such luck")

    monkeypatch.setattr(runner, "solve", fails_once)
    command = "tables", "--quick", "5", "6", "--solvers", "ac", SERIAL
    code, out, err = cli(*command)
    assert code == 1 and out.startswith("6 runs to solve") and "no such luck" in err
    code, out, _ = cli(*command)
    assert code == 0 and out.startswith("1 runs to solve; 5 stored runs reused")

    table = pd.read_csv("results/quick/tables/table_5.csv").query("metric == 'iterations'")
    stored = Store("results/quick").records()
    assert sorted(table.query("solver == 'ac'").value) == sorted(
        record.iterations for record in stored
    )
    assert set(table.query("solver != 'ac'").status) == {"missing"}
    for suffix in ("md", "tex", "csv"):
        assert "reduced" in Path(f"results/quick/tables/table_5.{suffix}").read_text().lower()
    assert [path.name for path in Path("results").iterdir()] == ["quick"]


def test_reproduce_notices_drift(cli):
    selection = "5.1", "--solvers", "ad", "--jobs", "2"
    assert cli("tables", *selection)[0] == 0
    assert cli("reproduce", *selection)[0] == 0
    path = next(Path("results/paper/runs").glob("*/record.json"))
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record | {"iterations": record["iterations"] + 100}))
    code, out, _ = cli("reproduce", *selection)
    assert code == 1 and "5 runs agree" in out and "1 differ" in out


@pytest.mark.parametrize(
    ("status", "stored", "wanted", "answers"),
    [
        ("converged", 600, None, True),
        ("time_limit", 600, 600, True),
        ("time_limit", 600, 900, False),
        ("time_limit", 600, None, False),
    ],
)
def test_a_capped_run_answers_only_a_request_with_no_higher_limit(
    record, status, stored, wanted, answers
):
    def limited(seconds):
        return record.config | {"stop": record.config["stop"] | {"max_seconds": seconds}}

    job = replace(record.job(), config=limited(wanted))
    assert replace(record, status=status, config=limited(stored)).answers(job) == answers
