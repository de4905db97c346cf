"""Every parameter is explained once, in the code, and `--help` follows it."""

import re
from pathlib import Path

from experiments.store.paths import ROOT
from solvers.api.registry import METHODS
from solvers.core.parameters import parameters_of


def test_every_parameter_is_explained():
    for solver, method in METHODS.items():
        assert all(each.meaning for each in parameters_of(method)), solver


def test_the_reference_lists_every_solver():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    table = page[page.index("## Solvers") : page.index("## How a run ends")]
    first_cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    configured = {path.stem for path in (ROOT / "conf" / "solver").glob("*.yaml")}
    assert set(re.findall(r"\w+", " ".join(first_cells))) == configured


def test_help_lists_a_problems_settings(cli):
    code, out, _ = cli("--help", "problem=svm")
    assert code == 0 and "p samples of n features" in out and "lam: null # null takes 1/p" in out
    assert cli("--help", "problem=smv")[0] == 2


def test_help_gives_meanings_symbols_and_the_problems_defaults(cli):
    code, out, _ = cli("--help", "solver=ac,ad_released", "problem=nmf")
    assert code == 0 and "solver.alpha=0.7   (α in the paper)" in out
    assert "solver.gamma=1e-06   (γ in the paper)\n      the least M_k" in out
    assert out.endswith("It has no parameters.\n")
    code, _, error = cli("--help", "solver=fsita")
    assert code == 2 and "did you mean 'fista'" in error


def test_help_explains_a_users_method(cli):
    Path("mine/solver").mkdir(parents=True)
    Path("mine/solver/slow.yaml").write_text("# Timid\n_target_: explained_method.Slow\nL0: 9\n")
    Path("mine/explained_method.py").write_text(
        "from dataclasses import dataclass\n"
        "from solvers import parameter\n"
        "from solvers.pgd import PGD\n"
        "@dataclass(frozen=True)\n"
        "class Slow(PGD):\n"
        "    brake: float = parameter(0.5, 'how hard to brake', 'b')\n"
        "    plain: int = 3\n"
    )
    _, out, _ = cli("--config-dir", "mine", "--help", "solver=slow")
    assert out.startswith("slow: Timid\n  solver.L0=9   (L_0 in the paper)\n")
    assert out.endswith("(b in the paper)\n      how hard to brake\n  +solver.plain=3\n")
