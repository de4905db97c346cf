"""A user's table files, and columns added to ours."""

from pathlib import Path

import pandas as pd
import pytest

import acgbench
from experiments.plan.catalogue import Catalogue

DRAWN = ("tables", "--config-dir", "mine", "hydra/launcher=basic")
TABLES = (*DRAWN, "--no-figures")
TINY = "problem: qsdp\nset: problem.n=6 problem.l=3\n"


@pytest.mark.slow
def test_a_varied_parameter_names_its_best_and_leaves_other_solvers_alone(cli, mine):
    (mine / "table/a.yaml").write_text(
        TINY + "vary: {solver.share: [0.5, 1.0]}\nsolvers: [mine, ad]"
    )
    code, out, _ = cli(*TABLES, "a")
    assert code == 0 and out.startswith("3 runs to solve")
    best = Path("results/own/tables/table_a.md").read_text("utf-8").partition("The best setting")[2]
    assert "share=1 " in best and "share=0.5" not in best
    assert listed().solver.tolist() == ["mine share=0.5", "mine share=1.0", "ad"]
    assert sorted(path.name for path in Path("results").iterdir()) == ["own"]


@pytest.mark.parametrize(
    ("key", "written", "value"),
    [("l", '"${problem.n}"', 6), ("l", '"int(4.0)"', 4), ("l", "5", 5), ("seed", "null", None)],
)
def test_a_varied_value_is_read_as_on_the_command_line(mine, key, written, value):
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [ad]\nvary: {{problem.{key}: [{written}]}}")
    (row,) = Catalogue(str(mine.resolve())).table("a").rows
    assert row.jobs["ad"].config["problem"][key] == value


@pytest.mark.slow
def test_a_later_table_leaves_the_earlier_in_all_tex(cli, mine):
    for id in ("a", "b_2"):
        (mine / f"table/{id}.yaml").write_text(TINY + "solvers: [ad]", "utf-16")
        assert cli(*(DRAWN if id == "a" else TABLES), id)[0] == 0
    text = Path("results/own/tables/all.tex").read_text()
    assert r"\label{tab:a}" in text and r"\label{tab:b_2}" in text
    assert Path("results/own/figures/table_a/profiles.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_added_columns_may_have_settings(cli):
    assert (
        cli("tables", "14", "--add", "fista,ac alpha=0.3", "--render-only", "--no-figures")[0] == 0
    )
    table = pd.read_csv("results/own/tables/table_14.csv").query("metric == 'iterations'")
    assert table.solver.tolist()[-3:] == ["ac", "fista", "ac alpha=0.3"]
    assert table.status.tolist()[-3:] == ["converged", "converged", "missing"]
    job = Catalogue().select(["14"], "ac alpha=0.3")[0].rows[0].jobs["ac alpha=0.3"]
    assert (job.method().alpha, job.method().curvature) == (0.3, "abs")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "expected keys"),
        ("a: [", "a.yaml"),
        (TINY + "solver: [ac]", "'solver'"),
        (TINY + "solvers: ac", "a.yaml"),
        (TINY + "solvers: [mien]", "did you mean 'mine'"),
        (TINY + "solvers: [ac alhpa=1]", "did you mean 'solver.alpha'"),
        (TINY + "solvers: [ad, ac alpha=-1]", "alpha must be greater"),
        (TINY + "solvers: [ac]\nmetrics: [time]", "unknown metric"),
        (TINY + "solvers: [ac]\nvary: {solver.alhpa: [1]}", "did you mean 'solver.alpha'"),
        (TINY + "solvers: [ac]\nrows: {a: problem.m=1, b: problem.m=999}", "can't be built"),
        (TINY + "solvers: [ac]\nrows: {a: problem.m=1, a: problem.m=2}", "'a' is there twice"),
        (TINY + "solvers: [ac]\nsolvers: [ad]", "line 4: 'solvers' is there twice"),
        (TINY + "solvers: [ac]\ntau: 2", "tau must be less than 1"),
        (TINY + "solvers: [ac]\ntau: small", "tau must be a number"),
        (TINY + "solvers: [ac]\nstyles: {AD: {color: red}}", "Choose from AC"),
        (TINY + "solvers: [ac]\nstyles: {AC: {colour: red}}", "the style of AC"),
        (TINY + "solvers: [ac]\nvary: {problem.seed: []}", "a list of values"),
        ("problem: [svm, qsdp]\nset: problem.size=3\nsolvers: [ac]", "'problem.size'"),
        ("solvers: [ac]\nrows_of: ['7', '7: M=13']", "'SVM, M = 13' is there twice"),
        (TINY + "solvers: [ac]\ncells: [{skip: true}]", "skip every cell"),
        (TINY + "solvers: [ac]\nrows: {a: solver=ad}", "would replace"),
        (TINY + "solvers: [ac]\nrows: {a: problem=smv}", "did you mean 'svm'"),
        (TINY + "solvers: [ac]\nbudgets: {qsdp: many}", "whole number"),
        (TINY + "solvers: [ac]\nstatistic: mode", "unknown statistic"),
        (TINY + "solvers: [ac]\nplots: [{x: iteration}]", "either x and y"),
        ("solvers: [ac]", "a problem or rows_of"),
        ("solvers: [ac]\nrows_of: [a]", "leads back"),
        ("solvers: [ac]\nrows_of: ['7: M=14']", "did you mean 'M=13'"),
    ],
)
def test_a_bad_table_gets_one_line_before_any_run(cli, mine, content, cause):
    (mine / "table/a.yaml").write_text(content)
    code, _, err = cli(*TABLES, "a")
    (line,) = err.splitlines()
    assert code == 2 and cause in line
    assert not list(Path().rglob("record.json"))


def test_a_row_may_choose_its_problem_and_a_value_follow_another(mine):
    (mine / "problem").mkdir()
    square = "_target_: problems.svm.SupportVectorMachine\nn: 5\np: ${.n}\n"
    (mine / "problem/square.yaml").write_text(square)
    rows = "rows: {a: problem.n=7 problem=svm, b: problem=square problem.n=9, c: problem.m=1e5}"
    (mine / "table/a.yaml").write_text(f"problem: qp\nsolvers: [ac]\n{rows}")
    a, b, c = (row.jobs["ac"] for row in Catalogue(str(mine.resolve())).table("a").rows)
    assert (a.problem_name, a.config["problem"]["n"], a.method().alpha) == ("svm", 7, 0.5)
    assert (b.config["problem"]["p"], c.method().alpha) == (9, 1)


@pytest.mark.slow
def test_a_row_whose_cells_are_all_skipped_stays_empty(cli, mine):
    rows = "rows: {a: problem.m=1, b: problem.m=2}\ncells: [{rows: [a], skip: true}]"
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [ad]\n{rows}")
    assert cli(*DRAWN, "a")[0] == 0
    assert set(pd.read_csv("results/own/tables/table_a.csv").row) == {"b"}


def test_a_table_may_not_hide_one_of_ours(cli, mine):
    (mine / "table/7.yaml").write_text(TINY + "solvers: [ac]")
    assert "is taken" in cli(*TABLES, "7")[2]


@pytest.mark.parametrize("keys", ["set: stop.max_prox_evals=100", "budgets: {M=13: 100}"])
def test_a_budget_binds_a_run_that_the_papers_tables_have(cli, mine, keys):
    (mine / "table/a.yaml").write_text(f"rows_of: ['7: M=13']\nsolvers: [ac]\n{keys}")
    assert cli(*TABLES, "a")[1].startswith("1 run to solve")
    assert listed()[["value", "status"]].values.tolist() == [[50, "prox_limit"]]


def test_your_own_code_is_solved_again_unless_you_ask(cli, mine, restart):
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [ad, mine stop.max_iterations=9]")
    restart()
    assert cli(*TABLES, "a", "--repeat", "1")[2] == ""
    _, out, err = cli(*TABLES, "a")
    (note,) = err.splitlines()
    assert out.startswith("1 run to solve; 1 stored") and "reuse=true keeps" in note
    newest = listed().run.tolist()
    assert cli(*TABLES, "a", "reuse=true")[1].startswith("0 runs to solve; 2 stored")
    assert listed().run.tolist() == newest

    (mine / "helper.py").write_text("SCALE = 0.5\n")
    restart()
    assert "1 run is stale" in cli(*TABLES, "a", "--render-only")[2]
    assert cli(*TABLES, "a", "reuse=true")[1].startswith("1 run to solve")
    assert "stale" not in listed()


@pytest.mark.slow
def test_finish_lifts_a_provisional_limit_and_goes_on_from_the_checkpoint(cli, mine):
    nap = "__import__('time').sleep(1.1 * (k == 3))"
    (mine / "solver/slow.yaml").write_text(f'_target_: own_solver.Mine\nhook: "{nap}"\n')
    cell = "{provisional_seconds: 1, set: stop.max_iterations=9 checkpoint_seconds=0}"
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [slow]\ncells: [{cell}]")
    assert "time_limit after 3 iterations" in cli(*TABLES, "a")[1]
    # The nap would end this run early too, were the limit still there.
    _, out, errors = cli(*TABLES, "a", "--finish")
    assert "resuming from iteration 3" in errors
    assert "iteration_limit after 9 iterations" in out
    table = pd.read_csv("results/own/tables/table_a.csv").query("metric == 'iterations'")
    assert table.value.tolist() == [9]


def listed(id="a"):
    return pd.read_csv(f"results/own/tables/table_{id}.csv").query("metric == 'iterations'")


def test_an_interpolation_may_stand_in_a_varied_list(mine):
    (mine / "solver/ruled.yaml").write_text("_target_: own_solver.Mine\nrule: null\n")
    vary = 'vary: {solver.rule: [["${problem.n}", 1], [1e-3, a b]]}'
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [ruled]\n{vary}")
    (row,) = Catalogue(str(mine.resolve())).table("a").rows
    rules = [job.config["solver"]["rule"] for job in row.jobs.values()]
    assert rules == [[6, 1], [0.001, "a b"]]


@pytest.mark.slow
def test_two_columns_may_have_one_name(cli, mine):
    (mine / "table/a.yaml").write_text(TINY + "solvers: [ac, ad]\nnames: {ac: X, ad: X}")
    assert cli(*TABLES, "a")[0] == 0 and listed().solver.tolist() == ["ac", "ad"]
    study = acgbench.table("a", config_dir=mine)
    assert study.summary("iterations").values.tolist() == [listed().value.tolist()]
    assert [text.get_text() for text in study.plot().get_legend().get_texts()] == ["X", "X"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        "solvers: [ag]\nvary: {stop.max_iterations: [2, 12]}",
        "solvers: [ag]\nrows: {a: stop.max_iterations=2, b: stop.max_iterations=12}",
        "solvers: [ag stop.max_iterations=2, ag stop.max_iterations=12]",
        "solvers: [ag]\nrows: {a: '', b: ''}\nbudgets: {a: 4, b: 24}",
    ],
)
def test_a_row_or_a_column_keeps_to_its_limit_beside_a_longer_run(cli, mine, keys):
    (mine / "table/a.yaml").write_text(TINY + keys)
    (mine / "table/b.yaml").write_text(
        TINY + "solvers: [ag]\ncells: [{set: stop.max_iterations=30}]"
    )
    assert cli(*TABLES, "a", "b")[0] == 0
    assert listed().value.tolist() == [2, 12] and listed("b").value.tolist() == [30]
    assert cli(*TABLES, "a", "b")[1].startswith("0 runs to solve")


@pytest.mark.slow
def test_a_table_has_what_a_study_has(cli, mine):
    (mine / "table/a.yaml").write_text(
        "problem: [qsdp n=6 l=3, svm n=30 p=20 radius=3]\n"
        "solvers: [ac, lbfgsb]\n"
        "vary: {solver.alpha: [0.5, 0.9], problem.seed: [1, 2]}\n"
        "metrics: [grad_evals, gap]\n"
        "tau: 1e-3\n"
        "styles: {AC: {linewidth: 3}}\n"
        "plots: [{x: grad_evals, y: gap, panels: true, band: false}]\n"
    )
    code, _, err = cli(*DRAWN, "a")
    assert code == 0 and "lbfgsb on qsdp is skipped" in err
    assert cli(*TABLES, "a")[1].startswith("0 runs to solve")
    problems = ["qsdp n=6 l=3", "svm n=30 p=20 radius=3"]
    study = acgbench.compare(
        problems, ["ac"], vary={"solver.alpha": [0.5, 0.9], "problem.seed": [1, 2]}
    )
    written = pd.read_csv("results/own/tables/summary_a.csv").query("solver != 'lbfgsb'")
    for metric, lines in written.groupby("metric"):
        assert lines.value.tolist() == pytest.approx(study.summary(metric, tau=1e-3).values.ravel())
    statuses = pd.read_csv("results/own/tables/table_a.csv").groupby("solver").status.unique()
    assert statuses.map(list).tolist() == [["converged"], ["converged"], ["skipped"]]
    assert "Gradients<br>AC alpha=0.5" in Path("results/own/tables/summary_a.md").read_text("utf-8")
    assert Path("results/own/figures/table_a/gap_vs_grad_evals.pdf").exists()


@pytest.mark.slow
def test_a_run_that_raises_shows_in_its_table_and_is_tried_again(cli, mine):
    (mine / "table/a.yaml").write_text(TINY + "solvers: [ad, mine hook=raise]")
    assert cli(*TABLES, "a")[0] == 1 and listed().status.tolist() == ["converged", "error"]
    assert listed().note.iloc[1].startswith("RuntimeError: No active exception")
    assert cli(*TABLES, "a")[1].startswith("1 run to solve")


@pytest.mark.slow
def test_a_tables_solvers_get_the_same_draw(cli, mine):
    (mine / "problem").mkdir()
    (mine / "problem/drawn.yaml").write_text("_target_: small_problems.from_no_seed\n")
    (mine / "table/a.yaml").write_text("problem: drawn\nsolvers: [fista, pgd]")
    assert cli(*TABLES, "a")[0] == 0
    first, second = pd.read_csv("results/own/runs.csv").objective
    assert first == pytest.approx(second)
    assert cli(*TABLES, "a", "--solvers", "pgd")[0] == 0  # on another draw
    assert listed().stale.tolist() == [True, False]
