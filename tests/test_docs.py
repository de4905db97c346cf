"""The worked example of docs/extending.md, followed to the letter in an empty folder.

The examples of docs/library.md are doctests.
"""

import re
import shlex
import subprocess
import sys

import pandas as pd

from experiments.store.paths import ROOT


def test_own_solver_and_problem(tmp_path):
    page = (ROOT / "docs" / "extending.md").read_text()
    for name, content in re.findall(r"`(mine/\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    script = "\n".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    script = script.replace("python run.py", shlex.join([sys.executable, str(ROOT / "run.py")]))
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, check=True)

    table = pd.read_csv(tmp_path / "results/mine/report/comparison.csv").query(
        "metric == 'objective'"
    )
    assert len(table) == 6 and set(table.status) == {"converged"}
    spread = table.groupby("row").value.agg(lambda values: values.max() - values.min())
    assert (spread < 1e-6).all()
    assert len(list(tmp_path.glob("results/mine/report/*.png"))) == 3


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "results" / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
