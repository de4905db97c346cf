"""The manual's examples, followed in an empty folder. Those in `pycon` blocks are doctests."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acgbench
from experiments.store.paths import ROOT


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


def blocks_of(page, language):
    text = (ROOT / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands_of(block):
    """The arguments of each `python run.py` in a block."""
    return [shlex.split(line)[2:] for line in block.splitlines() if "run.py" in line]


def example(name):
    return runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"))["main"]()


@pytest.mark.slow
def test_a_method_from_its_first_run_to_a_paper():
    Path("walk.py").write_text("\n".join(blocks_of("docs/method.md", "python")), "utf-8")
    made = runpy.run_path("walk.py", run_name="__main__")
    assert list(made["best"]) == ["Ours", "FISTA", "AC-ACG"]
    runs = made["study"].runs
    assert runs.status.tolist() == ["converged"] * 15 and set(runs.seed) == {3, 4, 5, 6, 7}
    assert (runs.groupby("seed")[["objective", "error"]].agg(np.ptp) < 1e-4).all(axis=None)
    counts = made["papers"].summary("iterations")
    assert counts.UP.tolist() == [116, 240, 268, 203] and counts.Ours.notna().all()

    if not shutil.which("pdflatex"):
        pytest.skip("all but the last step passed, which needs pdflatex")
    figures = (rf"\includegraphics{{{name}}}" for name in ("tuning", "convergence", "profile"))
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{graphicx}\begin{document}"
        rf"\input{{costs}}\input{{papers}}{''.join(figures)}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], check=True)
    assert r"\newlabel{tab:costs}" in Path("paper.aux").read_text("utf-8")


@pytest.mark.slow
def test_the_method_on_the_command_line(cli):
    Path("mine/solver").mkdir(parents=True)
    Path("mine/inertial.py").write_text(blocks_of("docs/method.md", "python")[0], "utf-8")
    Path("mine/solver/inertial.yaml").write_text(blocks_of("docs/method.md", "yaml")[0], "utf-8")
    one_run, table = commands_of(blocks_of("docs/method.md", "sh")[0])
    assert "converged" in cli(*one_run)[1]
    assert "4 runs to solve; 28 stored runs reused" in cli(*table, "--no-figures", "--jobs", 1)[1]
    ours = pd.read_csv(ROOT / "results/tables/table_7.csv")
    added = pd.read_csv("results/own/tables/table_7.csv")
    assert added.query("solver != 'inertial'").value.tolist() == ours.value.tolist()
    assert added.query("solver == 'inertial'").status.tolist() == ["converged"] * 8


@pytest.mark.slow
def test_the_sweep_and_the_table_of_running(cli):
    sweep, report = commands_of(blocks_of("docs/running.md", "sh")[1])
    assert "best of 9 runs (9 converged)" in cli(*sweep, "hydra.launcher.n_jobs=1")[1]
    assert cli(*report, "--no-figures")[1].startswith("9 runs compared")
    Path("mine/table").mkdir(parents=True)
    Path("mine/table/mine.yaml").write_text(blocks_of("docs/running.md", "yaml")[0], "utf-8")
    assert cli("tables", "mine", "--config-dir", "mine", "--no-figures", "--jobs", 1)[0] == 0
    assert pd.read_csv("results/own/tables/summary_mine.csv").converged.tolist() == [3] * 12


@pytest.mark.slow
def test_svrg_finds_what_ac_finds_and_is_measured_in_passes():
    study = example("svrg")
    assert set(study.runs.status) == {"converged"} and np.ptp(study.runs.objective) < 1e-8
    costs = study.summary(["passes", "grad_evals"], tau=1e-4).iloc[0]
    assert costs["grad_evals"].notna().tolist() == [False, False, True]
    assert costs["passes", "SVRG step=4"] < study.summary("passes")["SVRG step=4"].item()


@pytest.mark.slow
@pytest.mark.network
def test_palm_finds_the_papers_fit(real_data):
    runs = example("palm").runs.set_index("label")
    assert runs.status["PALM"] == "converged"
    assert runs.objective["PALM"] == pytest.approx(runs.objective["AG"], rel=1e-9)


@pytest.mark.slow
def test_scikit_learn_joins_with_a_time_and_no_counts():
    study = example("lasso")
    assert set(study.runs.status) == {"converged"}
    assert (study.runs.groupby("row").objective.agg(np.ptp) < 1e-9).all()
    costs = study.summary(["seconds", "grad_evals", "iterations"], tau=1e-6)
    known = costs.xs("scikit-learn", axis=1, level=1).notna()
    assert known.values.tolist() == [[True, False, False]]
    for line in study.plot("seconds").get_lines():
        assert (np.diff(line.get_xdata()) >= 0).all()


@pytest.mark.skipif(not find_spec("jax"), reason="needs JAX")
def test_jax_supplies_a_gradient():
    import jax

    jax.config.update("jax_enable_x64", True)
    fun = jax.jit(jax.value_and_grad(lambda x: jax.numpy.hypot(1, x - 3).sum()))
    result = acgbench.solve(acgbench.Composite(fun, np.zeros(2), jac=True), "auto")
    assert result.status == "converged" and result.x == pytest.approx([3, 3])


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("results/*.md"), *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                known = {
                    re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
                }
                assert anchor in known, f"{page.name} links to {target}#{anchor}"
