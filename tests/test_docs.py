"""The walks of docs/extending.md and docs/study.md, followed in an empty folder.

The examples of docs/library.md are doctests.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import acgbench
from experiments.store.paths import ROOT


def committed_files():
    paths = (
        path
        for name in ("paper", "tables", "figures")
        for path in (ROOT / "results" / name).rglob("*")
    )
    return {path: path.stat().st_mtime_ns for path in paths if ".work" not in path.parts}


@pytest.mark.slow
def test_a_study_from_first_run_to_latex(tmp_path):
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    for name, content in re.findall(r"`(mine/\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content, "utf-8")
    blocks = iter(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))

    def next_step(draws=False):
        script = next(blocks)
        if not draws:  # figures would take half of the time
            script = re.sub(r"run\.py tables .*", r"\g<0> --no-figures", script)
        script = script.replace("python run.py", shlex.join([sys.executable, str(ROOT / "run.py")]))
        done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def table(id):
        return pd.read_csv(tmp_path / f"results/own/tables/table_{id}.csv")

    before = committed_files()
    assert "4 runs to solve; 28 stored runs reused" in next_step()
    assert committed_files() == before
    ours, added = pd.read_csv(ROOT / "results/tables/table_7.csv"), table(7)
    assert added.query("solver != 'inertial'").value.tolist() == ours.value.tolist()
    assert added.query("solver == 'inertial'").status.tolist() == ["converged"] * 8

    said = next_step()
    tried = pd.read_csv(tmp_path / "results/tuning/runs.csv")
    best = tried.query("status == 'converged'").prox_evals.min()
    assert len(tried) == 6 and f"with prox_evals {best}\n" in said

    assert "stale" not in next_step(draws=True)
    first = table("robust")
    objectives = first.query("metric == 'objective'").groupby("row").value
    assert len(first) == 18 and (objectives.max() - objectives.min() < 1e-6).all()
    summary = pd.read_csv(tmp_path / "results/own/tables/summary_robust.csv")
    assert summary.converged.tolist() == [3] * 6

    assert "6 runs to solve; 3 stored runs reused" in next_step()
    assert "stale" not in table("robust") and (table("robust").value != first.value).any()

    if not shutil.which("pdflatex"):
        pytest.skip("all but the last step passed, which needs pdflatex")
    next_step()
    assert r"\newlabel{tab:robust-summary}" in (tmp_path / "paper.aux").read_text("utf-8")


def code_of(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readme_opens_the_worked_study():
    assert code_of("README.md") == code_of("docs/study.md")[:1]


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("jax"), reason="needs JAX")
def test_the_worked_study(tmp_path):
    script = "\n".join([*code_of("docs/study.md"), "study.runs.to_csv('runs.csv')"])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert runs.status.value_counts().to_dict() == {"converged": 50, "skipped": 10}
    convex = runs.query("problem == 'nonnegative'").groupby("seed")
    assert (convex[["objective", "error"]].agg(np.ptp) < 1e-4).all(axis=None)
    table = (tmp_path / "costs.tex").read_text()
    assert r"\label{tab:costs}" in table and table.count("textbf") >= 4
    for name in ("convergence", "steps", "profile"):
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not find_spec("copt"), reason="needs copt")
def test_copt_as_an_outside_solver():
    exec(next(code for code in code_of("docs/extending.md") if "copt" in code), module := {})
    rivals = [acgbench.outside(module["accelerated"]), "fista"]
    runs = acgbench.compare("qsdp", rivals, settings={"problem.n": 6, "problem.l": 3}).runs
    assert set(runs.status) == {"converged"} and runs.iterations.min() > 10
    assert runs.objective[0] == pytest.approx(runs.objective[1], rel=1e-6)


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
