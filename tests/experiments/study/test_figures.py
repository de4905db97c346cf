"""Summaries and figures hold the numbers that pandas finds in the same runs."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from matplotlib.figure import Figure

import acgbench
from acgbench import InputError

TINY = "problem: qsdp\nset: problem.n=6 problem.l=3\n"
TABLES = ("tables", "--config-dir", "mine", "hydra/launcher=basic")
ELL = r"<latex>$\ell_1$</latex> & co"


@pytest.fixture(scope="module")
def study():
    solvers = {"zeta": "ad", ELL: "fista", "capped": "ag stop.max_iterations=5"}
    settings = {"problem.n": 6, "problem.l": 3}
    return acgbench.compare("qsdp", solvers, settings=settings, vary={"problem.seed": [1, 2, 3]})


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.get_lines()}


@pytest.mark.parametrize(
    ("statistic", "take"),
    [("median", np.median), ("mean", np.mean), ("geometric_mean", scipy.stats.gmean)],
)
def test_a_summary_has_the_statistic_of_the_converged_runs(study, statistic, take):
    summary, counts = study.summary("grad_evals", statistic), study.runs.groupby("label").grad_evals
    assert summary.columns.tolist() == ["zeta", r"$\ell_1$ & co", "capped"]
    assert summary.zeta.item() == pytest.approx(take(counts.get_group("zeta")))
    assert summary.capped.isna().all() and r"–\*, 0 of 3" in summary.to_markdown()


def test_a_summarys_text_has_its_spread_and_the_best_in_bold(study):
    counts = study.runs.query("solver == 'fista'").grad_evals
    spread = f"**{counts.median():.0f} ({counts.min()} to {counts.max()})**"
    assert spread in study.summary("grad_evals").to_markdown()
    latex = study.summary("grad_evals", "mean").to_latex()
    assert rf" $\pm$ {counts.std():.1f}".removesuffix(".0") + "}" in latex
    assert r"$\ell_1$ \& co" in latex and latex.count("textbf") == 1
    with pytest.raises(InputError, match="negative"):
        study.summary("objective", "geometric_mean")


def test_a_curve_is_the_median_over_seeds_and_the_gap_shows_a_worse_end(study):
    traces = study.traces
    gap = traces.objective - traces.groupby("row").objective.transform("min")
    axes = study.plot("iterations", "gap")
    capped = gap[traces.label == "capped"].groupby(traces.iteration)
    assert curves(axes)["capped*"][1:, 1] == pytest.approx(capped.median().to_numpy())
    band = axes.collections[-1].get_paths()[0].vertices[:, 1]
    starts = (
        study.runs.groupby("row").start_objective.first() - traces.groupby("row").objective.min()
    )
    assert (band.min(), band.max()) == (capped.min().min(), starts.max())
    assert curves(axes)["zeta"][-1, 1] < 1e-4 * curves(axes)["capped*"][-1, 1]
    assert [text.get_text() for text in axes.get_legend().get_texts()][1] == r"$\ell_1$ & co"


def test_profiles_step_at_each_rows_cost(study):
    costs = study.runs.query("status == 'converged'").pivot(index="row", columns="label")
    costs = costs["prox_evals"].astype(float)
    for kind, expected in {"data": costs, "performance": costs.div(costs.min(axis=1), 0)}.items():
        axes = Figure().subplots()
        assert study.profile("prox_evals", kind, axes) is axes
        for at, share in curves(axes)["zeta"]:
            assert share == pytest.approx((expected.zeta <= at).mean())
        assert curves(axes)["zeta"][-1, 1] == 1 and not curves(axes)["capped"][:, 1].any()


def test_a_metric_against_a_parameter_from_python_or_a_folder(tmp_path):
    vary = {"solver.alpha": [1.0, 0.5], "problem.seed": [1, 2]}
    options = {"settings": {"problem.n": 6, "problem.l": 3}, "results_dir": tmp_path}
    study = acgbench.compare("qsdp", ["ac", "ad"], vary=vary, **options)
    medians = study.runs.groupby("solver.alpha").iterations.median()
    level = study.runs.query("solver == 'ad'").iterations.median()
    for each in (study, acgbench.load(tmp_path)):
        found = curves(each.plot("solver.alpha", "iterations"))
        assert found["ac"].tolist() == [[*pair] for pair in medians.items()]
        assert found["ad"].tolist() == [[0.5, level], [1.0, level]]


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ("grad_eval", "gap", "did you mean 'grad_evals'"),
        ("solver.thta", "iterations", "did you mean 'solver.theta'"),
        ("solver.theta", "estimate", "unknown metric"),
    ],
)
def test_an_unknown_axis_is_named(study, x, y, cause):
    with pytest.raises(InputError, match=cause):
        study.plot(x, y)


def test_an_old_trace_says_what_it_lacks(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "format_1", tmp_path / "old")
    study = acgbench.load(tmp_path / "old")
    assert len(curves(study.plot("seconds", "residual"))["ac"]) == len(study.traces)
    with pytest.raises(InputError, match="grad_evals was not recorded"):
        study.plot("grad_evals", "gap")


@pytest.fixture
def drawn(monkeypatch):
    """The figures by file name, without the cost of saving them."""
    figures = {}
    saver = "experiments.report.figures.canvas._save"
    monkeypatch.setattr(saver, lambda figure, to: figures.update({Path(to.name).name: figure}))
    return figures


@pytest.mark.slow
def test_every_row_gets_its_figures_under_its_own_name(cli, mine, drawn):
    labels = ["no", "010", "0.10", "a/b", "A b", *"cdefg"]
    rows = "".join(f"  {label}: problem.m={k + 1}\n" for k, label in enumerate(labels))
    plots = "plots: [{x: grad_evals, y: gap}, {profile: grad_evals, kind: data}]\n"
    (mine / "table/a.yaml").write_text(f"{TINY}solvers: [auto]\n{plots}rows:\n{rows}")
    assert cli(*TABLES, "a", "--no-figures")[0] == 0 and not drawn
    assert cli(*TABLES, "a")[0] == 0
    names = ["no", "010", "0-10", "a-b", "A-b-2", *"cdefg"]
    each = {f"{kind}_{name}" for name in names for kind in ("convergence", "gap_vs_grad_evals")}
    assert set(drawn) == {"profiles", "data_profile_grad_evals", *each}
    table = pd.read_csv("results/own/tables/table_a.csv", dtype=str)
    assert table.row.unique().tolist() == labels


@pytest.mark.slow
def test_a_label_and_a_colour_hold_throughout_and_notes_are_metrics(cli, mine, drawn):
    module = mine / "own_solver.py"
    module.write_text(module.read_text().replace("return step", "step.notes['k'] = k; return step"))
    metrics = "metrics: [iterations, prox_evals, seconds, k]\nstatistic: mean\n"
    seeds = "vary: {problem.seed: [1, 2]}\nrows: {z: problem.m=9, a: problem.m=8}\n"
    (mine / "table/a.yaml").write_text(
        f"{TINY}{metrics}{seeds}solvers: [ad]\nnames: {{ad: $5 NCF}}"
    )
    assert cli(*TABLES, "a", "--add", "mine share=0.9 as <latex>$a,b$</latex>")[0] == 0
    for name in ("table_a", "summary_a"):
        assert r"\$5 NCF & $a,b$ \\" in Path(f"results/own/tables/{name}.tex").read_text()
    styles = {
        (line.get_label(), line.get_color())
        for figure in drawn.values()
        for line in figure.axes[0].get_lines()
        if line.get_label()[0] != "_"
    }
    assert sorted(label for label, _ in styles) == ["$a,b$", r"\$5 NCF"]
    summary = pd.read_csv("results/own/tables/summary_a.csv").query("label == '$a,b$'")
    means = summary.set_index(["metric", "row"]).value
    assert means["k"].index.tolist() == ["z", "a"] and (means["k"] == means["iterations"] - 1).all()


@pytest.mark.slow
def test_a_run_whose_trace_is_too_old_for_a_plot_is_solved_again(cli, mine, drawn):
    table = "rows_of: ['5.1: M=125 m=5']\nsolvers: [fista]\nplots: [{{x: {}, y: gap}}]"
    for x, count in {"prox_evals": "0 runs", "grad_evals": "1 run"}.items():
        (mine / "table/a.yaml").write_text(table.format(x))
        _, out, err = cli(*TABLES, "a")
        assert out.startswith(count) and err == "" and f"gap_vs_{x}_QSDP-M-125-m-5" in drawn


def test_the_least_residual_so_far_never_rises_from_the_start():
    study = acgbench.compare("qsdp", ["ac"], settings={"stop.max_iterations": 30})
    residuals = study.plot("iterations", "residual").get_lines()[0].get_ydata()
    assert residuals[1] > residuals[0]
    least = study.plot("iterations", "best_residual").get_lines()[0].get_ydata()
    assert least == pytest.approx(np.minimum.accumulate(residuals))
