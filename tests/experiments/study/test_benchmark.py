"""A user's solver on the papers' rows, from Python, from a table's file and with --add."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

import acgbench
from experiments.plan.benchmark import Budget
from experiments.plan.catalogue import Catalogue
from experiments.plan.settings import from_python
from experiments.runs import runner
from experiments.store.paths import SHIPPED_RUNS

pytestmark = pytest.mark.usefixtures("elsewhere")

FEW = {"stop.max_iterations": 3}


@dataclass(frozen=True)
class Descent(acgbench.Method):
    share: float = 1.0
    seed: int = 0

    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        step = oracle.prox_step(state[0], self.share / oracle.M)
        state[0] = step.y
        return step


@pytest.fixture
def solved(monkeypatch):
    """The jobs that this process solves."""
    jobs, attempt = [], runner._attempt
    monkeypatch.setattr(
        runner, "_attempt", lambda job, *rest: jobs.append(job) or attempt(job, *rest)
    )
    return jobs


def printed(table, metric):
    cells = pd.read_csv(SHIPPED_RUNS.parent / f"tables/table_{table}.csv")
    return cells[cells.metric == metric].pivot(index="row", columns="solver", values="value")


def test_the_rivals_are_those_that_the_tables_print_and_none_is_solved(solved):
    study = acgbench.benchmark({"Ours": Descent()}, tables=["7", "5.1"], settings=FEW)
    assert [job.solver_name for job in solved] == ["descent"] * 10
    assert not list(Path().iterdir())
    iterations, prox_evals = study.summary("iterations"), study.summary("prox_evals")
    for solver, value in printed("7", "iterations").loc["M=13"].items():
        assert iterations.loc["SVM, M = 13", solver.upper()] == value
    names = {"up": "UPF", "ad": "NCF", "apd": "APD"}
    for solver, value in printed("5.1", "prox_evals").loc["M=625 m=5"].items():
        assert prox_evals.loc["QSDP, M = 625, m = 5", names[solver]] == value
    assert iterations.Ours.isna().all()  # the limit is for our solver alone
    assert "3\\*" in repr(study.select("Ours"))


def test_a_solver_that_meets_its_budget_is_marked_and_the_budget_is_stated(monkeypatch, capsys):
    monkeypatch.setattr(Budget, "setting", lambda *_: from_python("stop.max_seconds", 0.02))
    study = acgbench.benchmark([Descent(1e-9)], tables="5.1")
    assert set(study.select("descent").runs.status) == {"time_limit"}
    assert set(study.select(["UPF", "NCF", "APD"]).runs.status) == {"converged"}
    text = study.summary().to_markdown()
    assert "\\*" in text and "45 s for each run" in text
    assert "45 s for each run" in capsys.readouterr().err


@pytest.mark.parametrize("solvers", [1, 2, 30])
def test_all_budgets_of_a_call_fit_into_an_hour(solvers):
    catalogue = Catalogue()
    tables = [catalogue.table(id) for id in catalogue.papers_with_runs()]
    rows = {row.full_name: row.problem for table in tables for row in table.rows}
    budget = Budget.of(tables, solvers)
    assert len(rows) == 37
    assert 1500 < solvers * sum(budget.seconds[problem] for problem in rows.values()) <= 3300


def test_times_are_compared_only_after_repeats_here(solved):
    few = {"settings": {"stop.max_iterations": 300}, "tables": "5.1"}
    study = acgbench.benchmark({"Ours": "panoc memory=4"}, **few)
    asks = study.summary, study.profile, study.best, study.plot, (study + study).summary
    for ask in asks:
        with pytest.raises(acgbench.InputError, match="repeat"):
            ask("seconds")
    assert "CPU time" not in repr(study)
    assert study.select("Ours").summary("seconds").Ours.notna().any()


def test_repeats_time_the_rivals_here(solved, monkeypatch):
    whole = Catalogue.table

    def last_row(self, id):
        return replace(whole(self, id), rows=whole(self, id).rows[-1:])

    monkeypatch.setattr(Catalogue, "table", last_row)
    study = acgbench.benchmark({"Ours": "panoc memory=4"}, "5.1", repeat=1, results_dir="out")
    assert [job.solver_name for job in solved if not job.repeat] == ["panoc"]
    repeats = {path.name.split("-")[1] for path in Path("out/repeats").iterdir()}
    assert repeats == {"up", "ad_released", "apd_released", "panoc"}
    text = study.summary("seconds").to_markdown()
    assert "**" in text and "‡" not in text


def test_it_takes_what_best_returns_and_writes_nothing_into_the_shipped_runs():
    tuned = acgbench.compare("qsdp n=6 l=3", ["auto"]).best()
    study = acgbench.benchmark(tuned, "5.1", results_dir="out", vary={})
    assert list(study.best()) == ["auto"]
    assert not list(SHIPPED_RUNS.glob("runs/*/labels.json"))


def test_varied_parameters_and_seeds_leave_the_rivals_alone(solved):
    vary = {"solver.share": [0.5, 1], "solver.seed": [0, 1]}
    summary = acgbench.benchmark([Descent()], "5.1", settings=FEW, vary=vary).summary()
    assert list(summary) == ["UPF", "NCF", "APD", "descent share=0.5", "descent share=1"]
    assert len(summary) == 6 and len(solved) == 24


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"tables": ["9"]}, "table of the papers"),
        ({"tables": []}, "needs tables"),
        ({"settings": {"stop.tol": 1e-3}}, "stop.tol would change"),
        ({"settings": {"problem.seed": 1}}, "problem.seed would change"),
        ({"solvers": ["auto stop.tol=1"]}, "stop.tol would change"),
        ({"settings": {"solver.alpha": 0.3}}, "solver.alpha"),
        ({"vary": {"problem.seed": [0, 1]}}, "varies only"),
        ({"solvers": {"UPF": "auto"}}, "a rival is called 'UPF'"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, cause, solved):
    with pytest.raises(acgbench.InputError, match=cause):
        acgbench.benchmark(**{"solvers": ["auto"], "tables": ["5.1"], **arguments})
    assert not solved


def cells(name):
    with open(f"results/own/tables/{name}.csv", encoding="utf-8") as file:
        return {(c["row"], c["solver"], c["metric"]): c for c in csv.DictReader(file)}


def test_rows_of_brings_the_forms_and_the_names(cli, mine):
    rows = 'rows_of: ["7: M=13", "5.1: M=125 m=5"]\nmetrics: [prox_evals, iterations]\n'
    (mine / "table/suite.yaml").write_text(rows + "solvers: [up, apd]")
    (mine / "table/printed.yaml").write_text(rows + "solvers: [up]\nforms: {up: up}")
    arguments = "suite", "printed", "--config-dir", mine, "--no-figures", "--render-only"
    assert cli("tables", *arguments)[0] == 0
    suite = cells("table_suite")
    assert suite["SVM, M = 13", "up", "iterations"]["value"] == "116"
    assert suite["SVM, M = 13", "up", "iterations"]["form"] == "up_released"
    assert cells("table_printed")["SVM, M = 13", "up", "iterations"]["value"] == "148"
    in_table = printed("5.1", "prox_evals").loc["M=125 m=5", "apd"]
    assert float(suite["QSDP, M = 125, m = 5", "apd", "prox_evals"]["value"]) == in_table


def test_add_on_several_tables_gives_the_same_study(cli):
    status, out, _ = cli("tables", "7", "5.1", "--add", "auto as Ours", "--no-figures")
    assert status == 0 and out.startswith("0 runs to solve")
    study = acgbench.benchmark({"Ours": "auto"}, ["7", "5.1"]).summary("prox_evals")
    whole = cells("table_benchmark")
    assert (
        float(whole["SVM, M = 13", "up", "prox_evals"]["value"]) == study.loc["SVM, M = 13", "UP"]
    )
    assert [float(whole[row, "Ours", "prox_evals"]["value"]) for row in study.index] == [
        *study.Ours
    ]


def test_a_new_time_is_not_ranked_against_stored_ones(cli):
    assert cli("tables", "5.1", "--add", "panoc memory=4", "--no-figures", "--jobs", "1")[0] == 0
    text = Path("results/own/tables/table_5.1.md").read_text("utf-8")
    rows = [line for line in text.splitlines() if line.startswith("| ") and "**" in line]
    assert len(rows) == 6 and all(line.count("**") == 2 and line.count("‡") == 3 for line in rows)
    assert "not ranked" in text and "45 s for each run" in text


@pytest.mark.parametrize("metric", ["curvature_max", "curvature_avg", "iterations", "seconds"])
def test_a_metric_is_the_same_through_either_of_its_tables(metric):
    counts, curvatures = (acgbench.table(id).summary(metric)[["AC", "ACT"]] for id in "34")
    pd.testing.assert_frame_equal(counts, curvatures)
