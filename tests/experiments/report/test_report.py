"""The arithmetic and the marks of the report, on records with chosen values."""

import math
import shutil
import subprocess
from dataclasses import replace

import pytest

from experiments.report.claims import ratio_to_rivals, verdict
from experiments.report.comparison_figures import performance_ratios, profiles
from experiments.report.folder import grid_of
from experiments.report.grid import Grid
from experiments.report.layout import per_metric
from experiments.report.marks import legend
from experiments.report.published import Figure, grade
from experiments.report.sheet import Document, latex_article
from experiments.report.studies import auto_summary
from experiments.report.text import latex, markdown, number

AWKWARD = "[a]_b_ | 50% & $x^2$ \\input{c} <i> *é* 数"


@pytest.fixture
def runs(record):
    def make(**counts):
        """A negative count stands for a capped run."""
        return {
            solver: replace(
                record,
                solver=solver,
                status="converged" if count > 0 else "time_limit",
                iterations=abs(count),
                prox_evals=abs(count),
                cpu_seconds=abs(count) / 10,
            )
            for solver, count in counts.items()
        }

    return make


def test_the_best_converged_run_is_bold_and_a_capped_one_starred(runs):
    grid = Grid({"row": runs(a=30, b=20, c=-5)}, "abcd", ["iterations"])
    document = Document("T", per_metric(grid), legend(grid))
    assert r"row & 30 & \textbf{20} & 5{*} & -- \\" in document.latex()
    assert r"|row|30|**20**|5\*|–|" in document.markdown().replace(" ", "")
    assert "Stopped at a limit" in document.markdown()


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (9, 8, "match"),
        (10, 8, "within 2×"),
        (1020, 1000, "match"),
        (1021, 1000, "within 2×"),
        (500, 1000, "within 2×"),
        (499, 1000, "further"),
        (2001, 1000, "further"),
        (-1000, 1000, "starred"),
    ],
)
def test_grades(runs, ours, theirs, expected):
    assert grade(runs(a=ours)["a"], Figure(theirs, False), "iterations") == expected


def test_a_claim_stays_open_while_a_capped_rival_could_overturn_it(runs):
    def judge(*rows):
        return verdict([ratio_to_rivals("ac", "seconds")(row, ["ac", "b", "c"]) for row in rows], 1)

    won, lost, undecided = runs(ac=10, b=20, c=-11), runs(ac=10, b=9, c=-1), runs(ac=10, b=20, c=-9)
    assert (judge(won), judge(lost)) == ("**holds**", "**fails**")
    assert judge(won, lost, undecided) == "holds on 1, fails on 1, open on 1 of 3"


def test_auto_is_compared_with_the_best_converged_rival_of_each_row(runs):
    rows = {"one": runs(auto=10, ac=80, ad=-5, fista=20), "two": runs(auto=10, ac=50, ad=5)}
    text = auto_summary(Grid(rows, ["ac", "ad", "fista", "auto"], []))
    assert "**2.00×** fewer prox" in text  # the mean of 8 and 1/2
    assert "unsettled" in text
    assert "among them, the gains are **1.00×**" in text


def test_profile_ratios(runs):
    grid = Grid({"one": runs(a=10, b=30), "two": runs(a=-1, b=7)}, "ab", [])
    assert performance_ratios(grid, "prox_evals") == {"a": [1, math.inf], "b": [3, 1]}


def test_variants_of_a_solver_get_their_own_columns(record):
    config = record.config
    variants = [
        replace(record, config=config | {"solver": config["solver"] | {"alpha": a}}) for a in (1, 2)
    ]
    assert grid_of(variants).solvers == ["ac alpha=1", "ac alpha=2"]


@pytest.mark.parametrize(
    ("value", "metric", "text"),
    [
        (188000, "curvature_max", "1.88e5"),
        (999.7, "seconds", "1000"),
        (41673, "seconds", "41673"),
        (0.05123, "curvature_avg", "0.0512"),
        (-205810.5, "objective", "-205810"),
        (2.79703e9, "objective", "2.7970e9"),
        (87.6, "good_percent", "88%"),
    ],
)
def test_numbers(value, metric, text):
    assert number(value, metric) == text


def test_users_text_stays_text(runs, tmp_path):
    assert markdown(AWKWARD) == r"\[a\]\_b\_ \| 50% \& \$x^2\$ \\input{c} \<i\> \*é\* 数"
    assert latex("a_b & 5% é") == r"a\_b \& 5\% \'{e}"
    profiles(
        tmp_path / "a.png",
        r"$\nonsense$",
        Grid({"r": runs(**{r"_$\nonsense$": 1})}, [r"_$\nonsense$"], []),
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_awkward_text_compiles(runs, tmp_path):
    grid = Grid({AWKWARD: runs(**{AWKWARD: 3}), "*": runs(b=1)}, [AWKWARD, "b"], ["iterations"])
    (tmp_path / "a.tex").write_text(
        latex_article([(AWKWARD, Document(AWKWARD, per_metric(grid), [AWKWARD], AWKWARD).latex())])
    )
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout
