"""`tables --repeat`, and what `reproduce` makes of repeats."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.runs import runner
from experiments.runs.starts import start_of_repeat
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from problems.prox import Box
from solvers import Composite
from solvers.ag import AG

SERIAL = "hydra/launcher=basic"
OWN = ("tables", "a", "--config-dir", "mine", SERIAL, "--no-figures")


@pytest.fixture
def table(mine):
    (mine / "table/a.yaml").write_text(
        "problem: qsdp\nset: problem.n=6 problem.l=3\nsolvers: [ad, auto, ag]\n"
        "rows: {a: problem.m=5, b: problem.m=9}\n"
        "cells: [{solvers: [ag], set: stop.max_iterations=3}]"
    )
    return lambda: pd.read_csv("results/own/tables/table_a.csv")


def on_processor(monkeypatch, name):
    for module in ("store.environment", "runs.checkpoint", "runs.reuse", "runs.scheduler"):
        monkeypatch.setattr(f"experiments.{module}.processor", lambda: name)


@pytest.mark.slow
def test_solvers_take_turns_and_a_time_is_the_median(cli, table):
    assert cli(*OWN, "--repeat", "3")[0] == 0
    store = Store("results/own")
    turns = [(run.m, run.repeat, run.solver) for run in store.repeats()]
    assert turns == [(m, n, name) for m in (5, 9) for n in (1, 2, 3) for name in ("ad", "auto")]
    assert len(pd.read_csv(store.index)) == 6
    assert {path.name for path in store.folder.glob("repeats/*/*")} == {"record.json"}

    cells = table().set_index(["row", "solver", "metric"])
    exact = next(run for run in store.records() if (run.m, run.solver) == (5, "ad"))
    times = sorted(run.cpu_seconds for run in store.repeats() if run.key == exact.key)
    assert cells.loc[("a", "ad", "seconds"), ["low", "value", "high"]].tolist() == times
    count = cells.loc["a", "ad", "iterations"]
    assert (count.value, count.run, count.repeats) == (exact.iterations, exact.run, 3)
    assert cells.loc["a", "ag", "seconds"].repeats == 0  # it did not converge
    assert "0 rows to repeat" in cli(*OWN, "--repeat", "3")[1]


@pytest.mark.slow
@pytest.mark.parametrize(("then_on", "total"), [("one", 8), ("another", 9)])
def test_an_interrupted_row_goes_on_only_on_its_own_processor(
    cli, table, monkeypatch, then_on, total
):
    on_processor(monkeypatch, "one")
    cli(*OWN)
    solve, left = runner._solve, iter(range(5))

    def interrupted(*arguments, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return solve(*arguments, **options)

    monkeypatch.setattr(runner, "_solve", interrupted)
    assert cli(*OWN, "--repeat", "2")[0] == 130
    monkeypatch.setattr(runner, "_solve", solve)
    on_processor(monkeypatch, then_on)
    assert cli(*OWN, "--repeat", "2")[0] == 0
    repeats = Store("results/own").repeats()
    assert len(repeats) == total
    times = [
        run.cpu_seconds
        for run in repeats
        if (run.m, run.solver, run.processor) == (9, "ad", then_on)
    ]
    cell = table().query("row == 'b' and solver == 'ad' and metric == 'seconds'").iloc[0]
    assert (cell.repeats, cell.value) == (2, pytest.approx(np.median(times), abs=1e-6))


@pytest.mark.slow
def test_an_added_solver_has_its_stored_rivals_timed_again(cli, mine, monkeypatch):
    on_processor(monkeypatch, "the user's")
    (mine / "table/a.yaml").write_text("rows_of: ['7: M=13']\nsolvers: [up, ac]")
    assert "1 run to solve" in cli(*OWN, "--add", "ac alpha=0.4", "--repeat", "1")[1]
    repeats = Store("results/own").repeats()
    times = pd.read_csv("results/own/tables/table_a.csv").query("metric == 'seconds'")
    assert times.value.tolist() == [run.cpu_seconds for run in repeats] and len(repeats) == 3
    assert "‡" not in Path("results/own/tables/table_a.md").read_text("utf-8")


def test_a_repeat_moves_the_last_digits_and_keeps_equal_entries_equal():
    start = np.array([0.0, 1 / 3, 1 / 3, -2e9])
    problem = Composite(lambda x: x @ x, start, jac=lambda x: 2 * x)
    moved = [start_of_repeat(problem, repeat) for repeat in (1, 2, 3, 4)]
    assert len({each.tobytes() for each in [start, *moved]}) == 5
    for each in moved:
        assert each == pytest.approx(start, rel=1e-14) and each[1] == each[2]


def test_a_repeat_starts_where_f_is_defined():
    def fun(x):
        return float(np.sum((x - 1) ** 1.5))

    problem = Composite(fun, np.ones(2), jac=lambda x: 1.5 * (x - 1) ** 0.5, prox=Box(1, 2))
    assert start_of_repeat(problem, 1).tolist() == [1, 1]


@pytest.mark.parametrize("count", [-1, 10**9])
def test_a_bad_count_of_repeats(cli, count):
    code, _, err = cli("tables", "7", "--repeat", count)
    assert code == 2 and "--repeat" in err


STEADY = "a", "--config-dir", "mine", SERIAL


@pytest.fixture
def steady(cli, mine):
    """Two stored runs, with repeats, that rounding does not move."""
    (mine / "table/a.yaml").write_text(
        "problem: qsdp\nset: problem.n=6 problem.l=3\nsolvers: [ag, nc]"
    )
    assert cli("tables", *STEADY, "--repeat", "2", "--no-figures")[0] == 0


@pytest.mark.slow
def test_reproduce_names_the_figure_and_both_values(cli, steady):
    assert cli("reproduce", *STEADY)[0] == 0
    path = next(Path("results/own/runs").glob("*/record.json"))
    record = json.loads(path.read_text())
    count = record["prox_evals"]
    path.write_text(json.dumps(record | {"prox_evals": count + 200}))
    shutil.rmtree("results/own/repeats")
    code, out, _ = cli("reproduce", *STEADY)
    assert code == 1 and "1 run agrees" in out and "1 differs" in out
    assert f"|prox_evals|DIFFERS|{count + 200}|{count}|" in out.replace(" ", "")


@pytest.mark.slow
def test_a_solver_that_changes_only_late_in_a_run_still_fails(cli, steady, monkeypatch):
    """The change comes later than any probe goes, so only `reproduce` can find it."""

    def step(self, oracle, state, original=AG.step):
        late = oracle.counts.prox > 50
        return original(replace(self, step_fraction=0.7) if late else self, oracle, state)

    monkeypatch.setattr(AG, "step", step)
    code, out, _ = cli("reproduce", *STEADY)
    assert code == 1 and "1 differs" in out and "its code" not in out


@pytest.mark.slow
def test_the_documented_example_passes_on_any_processor(cli):
    """Rounding decides where apd ends on two rows."""
    for kind in ("runs", "repeats"):
        for folder in (ROOT / "results/paper" / kind).glob("qsdp-apd_released-*"):
            shutil.copytree(folder, Path("results/paper", kind, folder.name))
    code, out, _ = cli("reproduce", "5.1", "--solvers", "apd", SERIAL)
    assert code == 0 and "6 runs agree" in out


@pytest.mark.parametrize("choice", [("--solvers", "auto"), ("--problems", "qp")])
def test_reproduce_does_not_pass_by_comparing_nothing(cli, choice):
    code, out, err = cli("reproduce", "7", *choice, f"results_dir={ROOT / 'results'}")
    assert code == 2 and "no run of these tables" in err and "agree" not in out


@pytest.mark.slow
def test_an_added_solver_that_is_repeated_alone_shows_its_repeats(cli, mine):
    (mine / "table/a.yaml").write_text("rows_of: ['7: M=13']\nsolvers: [ac]")
    code, out, _ = cli(*OWN, "--add", "fista restart=false", "--solvers", "fista", "--repeat", "3")
    assert code == 0 and "1 row to repeat 3 times" in out
    table = pd.read_csv("results/own/tables/table_a.csv")
    assert table.groupby("solver").repeats.min()[["fista restart=false", "ac"]].tolist() == [3, 4]
