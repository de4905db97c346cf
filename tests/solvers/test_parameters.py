"""Every parameter is explained once, in the code, and `--help` and the docs follow it."""

import json
import re
from pathlib import Path

from experiments.store.paths import ROOT
from solvers.api.registry import METHODS
from solvers.core.parameters import parameters_of


def expected_rows():
    first_with = {}
    for solver, method in METHODS.items():
        for name, default, symbol, meaning in parameters_of(method):
            assert meaning, f"{solver} does not explain {name}"
            first = first_with.setdefault((name, meaning), solver)
            text = meaning if first == solver else f"as for {first}"
            value = f"{default:g}" if isinstance(default, float) else json.dumps(default).strip('"')
            yield f"| {solver} | `{name}` | {value} | {symbol} | {text} |"


def test_the_docs_explain_every_parameter_as_the_code_does():
    page = (ROOT / "docs" / "solvers.md").read_text("utf-8")
    rows = list(expected_rows())
    assert re.findall(r"^\| \w+ \| `\w+` \|.*", page, re.MULTILINE) == rows, "\n".join(rows)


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
