"""Labels in a folder, and studies that are added to one another or cut down."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_problems import descent, from_no_seed, lasso, mcp, stiff

import acgbench
from acgbench import InputError, compare, load, outside
from experiments.store.folder import Store

pytestmark = pytest.mark.usefixtures("elsewhere")

SEEDS = {"problem.seed": [0, 1]}
TINY = {"problem.n": 6, "problem.l": 3}


def with_share(share):
    return outside(lambda task: descent(task, share))


def test_load_gives_back_the_summary_of_compare():
    solvers = {"z seed=1": "pgd", "long": with_share(1), "a*": with_share(0.5), "=1+1": "panoc"}
    vary = {"problem.n": [5, 3], "solver.memory": [7, 2], **SEEDS}
    study = compare({"Z": mcp, "A n=9": lambda: lasso()}, solvers, vary=vary, results_dir="r")
    assert study.summary().index.tolist() == ["Z n=5", "Z n=3", "A n=9"]
    assert study.summary().columns.tolist()[-2:] == ["=1+1 memory=7", "=1+1 memory=2"]
    pd.testing.assert_frame_equal(load("r").summary(), study.summary())
    assert load("r").runs[["row", "label"]].equals(study.runs[["row", "label"]])


def test_a_column_with_a_tolerance_of_its_own_stays_in_its_row():
    solvers = {"loose": "fista stop.tol=1e-2", "usual": "fista", "local": "fista stop.rule=local"}
    study = compare(lasso, solvers, vary=SEEDS, results_dir="r")
    assert study.summary().shape == (1, 3)
    for other in (load("r"), study + study):
        pd.testing.assert_frame_equal(other.summary(), study.summary())


def test_a_varied_column_may_not_take_anothers_label():
    with pytest.raises(InputError, match="two columns would be called 'A alpha=1'"):
        compare(lasso, {"A": "ac", "A alpha=1": "fista"}, vary={"solver.alpha": [1]})


def test_a_run_that_is_made_again_takes_its_new_label_and_may_have_two():
    compare(lasso, ["fista"], results_dir="r")
    compare({"Lasso": lasso}, {"One": "fista", "Same": "fista"}, vary=SEEDS, results_dir="r")
    summary = load("r").summary()
    assert (summary.index.tolist(), summary.columns.tolist()) == (["Lasso"], ["One", "Same"])
    assert len(load("r").runs) == 4


@pytest.mark.parametrize(
    ("solvers", "labels"),
    [
        (["fista", "pgd"], {"Ours solver=fista", "Ours solver=pgd"}),
        (["ac alpha=0.3", "ac alpha=0.6"], {"Ours alpha=0.3", "Ours alpha=0.6"}),
    ],
)
def test_two_solvers_of_one_label_are_never_merged(solvers, labels):
    first, second = (compare(lasso, {"Ours": each}, results_dir="r") for each in solvers)
    assert set(load("r").runs.label) == set((first + second).runs.label) == labels


def test_a_run_of_the_command_line_joins_its_labelled_row_and_column(cli):
    compare({"Q": "qsdp"}, {"A": "ad"}, settings=TINY | {"problem.seed": 1}, results_dir="results")
    cli("-m", "problem=qsdp", "problem.n=6", "problem.l=3", "problem.seed=1,2", "solver=ad,auto")
    cells = load("results").runs[["row", "label"]].values.tolist()
    assert cells == [[f"Q seed={seed}", label] for seed in (1, 2) for label in ("A", "auto")]


def test_rows_of_one_label_are_told_apart_by_their_settings():
    studies = [
        compare(lasso, ["fista"], settings={"problem.n": n, "problem.seed": n}, results_dir="r")
        for n in (3, 5)
    ]
    for study in (load("r"), studies[0] + studies[1]):
        assert study.summary().index.tolist() == ["lasso n=3", "lasso n=5"]


def test_a_sum_is_the_study_of_both():
    def in_a_notebook(seed=0):
        return lasso(seed=seed)

    whole = compare([in_a_notebook, stiff], ["pgd", "fista"], vary=SEEDS)
    parts = [
        compare(problem, [solver], vary=SEEDS)
        for problem in (in_a_notebook, stiff)
        for solver in ("pgd", "fista")
    ]
    total = sum(parts[1:], parts[0])
    pd.testing.assert_frame_equal(total.summary("gap"), whole.summary("gap"))
    pd.testing.assert_frame_equal((total + whole).summary(), whole.summary())
    assert len(parts[0].runs) == 2 and len(total.traces) == len(whole.traces)
    with pytest.raises(TypeError):
        total + 1


def test_a_sum_keeps_other_draws_and_other_code_apart():
    draws = compare(from_no_seed, ["pgd"]) + compare(from_no_seed, ["fista"])
    assert draws.runs.row.tolist() == [f"from_no_seed (data version {n})" for n in (1, 2)]
    long, short, again = (compare(lasso, {"Ours": with_share(share)}) for share in (1, 0.5, 1))
    assert (long + short).runs.label.tolist() == ["Ours (version 1)", "Ours (version 2)"]
    assert (long + again).runs.label.tolist() == ["Ours"]


def test_a_solver_joins_a_papers_table():
    summary = (acgbench.table("7") + compare("svm", {"Ours": "auto"})).summary("iterations")
    assert summary.index.tolist() == ["M=13", "M=25", "M=38", "M=50"]
    assert summary.Ours.notna().tolist() == [True, False, False, False]


def test_select_takes_labels_and_problems_in_the_order_given():
    vary = {"problem.n": [3, 4], "solver.alpha": [0.5, 1]}
    study = compare({"L": lasso, "S": stiff}, ["ac", "fista", "pgd"], vary=vary)
    part = study.select(labels=["pgd", "ac"], problems=["S", "L n=4"])
    rows, columns = ["S", "L n=4"], ["pgd", "ac alpha=0.5", "ac alpha=1"]
    pd.testing.assert_frame_equal(part.summary(), study.summary().loc[rows, columns])
    assert len(part.runs) == 6 and set(part.traces.label) == set(columns)
    assert study.select("fista", "L").summary().shape == (2, 1)
    assert "Not run" not in repr(part)
    with pytest.raises(InputError, match="did you mean 'fista'"):
        study.select(["fsita"])
    with pytest.raises(InputError, match="unknown problem 'M'"):
        study.select(problems="M")


@pytest.mark.parametrize("folder", [None, "r"])
def test_a_time_is_the_median_of_its_repeats(folder):
    calls = []

    def counted(task):
        calls.append(task.x0.size)
        descent(task)

    solvers = [outside(counted), "fista", "pgd stop.max_iterations=2"]
    study = compare(lasso, solvers, settings={"warm_up": False}, repeat=3, results_dir=folder)
    runs, times = study.runs, study.summary("seconds")
    assert len(calls) == 4 and runs.repeats.tolist()[:2] == [3, 3] and pd.isna(runs.repeats[2])
    assert times.iloc[0, :2].tolist() == runs.median_cpu_seconds.tolist()[:2]
    assert "median of 3 repeats" in times.to_markdown()
    if folder:
        made = sorted(run.cpu_seconds for run in Store(folder).repeats() if run.solver == "fista")
        assert times.fista.item() == load(folder).summary("seconds").fista.item() == made[1]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "[]",
        lambda text: text.replace('"One"', "3"),
        lambda text: text.replace('"words": []', '"words": [1]'),
        lambda text: text.replace('"row_number": 0', '"row_number": Infinity'),
        lambda text: text.replace('"format_version": 6', '"format_version": 99'),
    ],
)
def test_damaged_labels_are_named_and_cost_no_run(damage, capsys):
    compare(lasso, {"One": "fista"}, results_dir="r")
    (path,) = Path("r").glob("runs/*/labels.json")
    path.write_text(damage(path.read_text()))
    assert load("r").runs.label.tolist() == ["fista"]
    assert "labels.json" in capsys.readouterr().err


def test_a_tau_on_records_of_format_4():
    shutil.copytree(Path(__file__).parents[1] / "format_4", "old")
    old = load("old")
    assert old.runs.label.tolist() == ["fista", "pgd"]
    new = compare("qsdp n=4 l=2", ["fista", "pgd"], settings={"stop.tol": 1e-3})
    # They have not recorded their start, so it is taken from their problem.
    costs = (study.summary("prox_evals", tau=1e-3).values.tolist() for study in (old, new))
    assert next(costs) == next(costs)
    with pytest.raises(InputError, match="has not recorded fun_evals"):
        old.summary("fun_evals", tau=1e-3)


@pytest.mark.parametrize(
    "limit",
    [("max_grad_evals", 20), ("max_prox_evals", 20), ("max_iterations", 9), ("max_seconds", 1e-9)],
)
def test_nobody_wins_by_a_larger_budget(limit):
    short = compare(stiff, ["fista"], settings={f"stop.{limit[0]}": limit[1]}, results_dir="r")
    long = compare(stiff, ["pgd"], results_dir="r")
    for study in (load("r"), short + long):
        text = study.summary("grad_evals").to_markdown()
        assert "**" not in text + repr(study) and "stopped another run of its row: pgd." in text
        assert not any(line.get_ydata().any() for line in study.profile().get_lines())


def test_limits_that_stopped_no_run_keep_none_from_being_ranked():
    compare(stiff, ["fista"], settings={"stop.max_iterations": 10_000}, results_dir="r")
    compare(stiff, ["pgd"], results_dir="r")
    assert "**" in load("r").summary().to_markdown()


@pytest.mark.parametrize(
    ("setting", "values"), [("stop.max_iterations", [5, 9]), ("threads", [1, 2])]
)
def test_several_runs_of_one_label_are_all_shown(setting, values):
    for value in (*values, *values):
        compare(stiff, ["pgd"], settings={setting: value}, vary=SEEDS, results_dir="r")
    name = setting.removeprefix("stop.")
    assert load("r").summary().columns.tolist() == [f"pgd {name}={value}" for value in values]
    assert len(load("r").runs) == 4


def test_a_limit_that_one_study_gave_to_one_solver_is_part_of_that_solver():
    study = compare(stiff, {"short": "fista stop.max_iterations=9", "pgd": "pgd"}, results_dir="r")
    for each in (study, load("r"), study + study):
        assert "**" in each.summary().to_markdown()
