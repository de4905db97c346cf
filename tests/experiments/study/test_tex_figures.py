"""A figure's text prints as typed when TeX sets it, whenever that was chosen."""

import io
import pickle
import shutil
import subprocess

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from small_problems import lasso

from acgbench import compare

AWKWARD = r"R&D 5% a_b #1 $2 x^2 ~ \no{ }} τ"
IN_TEX = (
    r"R\&D 5\% a\_b \#1 \$2 x\textasciicircum{}2 \textasciitilde{} "
    r"\textbackslash{}no\{ \}\} $\tau$"
)
FORMULA = r"<latex>$\ell_1$</latex> & co"
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def named(kind="a"):
    return lasso()


@pytest.fixture(scope="module")
def study():
    solvers = {AWKWARD: "fista", FORMULA: "pgd"}
    return compare({AWKWARD: named}, solvers, vary={"problem.kind": ["a&b", "c#d"]})


@pytest.fixture
def given_to_tex(monkeypatch):
    """The strings that are handed to TeX, without the cost of running it."""
    strings = set()
    measure = "matplotlib.texmanager.TexManager.get_text_width_height_descent"
    monkeypatch.setattr(measure, lambda *_, **__: (20.0, 10.0, 2.0))
    draw = "matplotlib.backends.backend_agg.RendererAgg.draw_tex"
    monkeypatch.setattr(draw, lambda self, gc, x, y, text, *_, **__: strings.add(text))
    return strings


@pytest.mark.parametrize(("when_made", "when_saved"), [(True, True), (True, False), (False, True)])
def test_usetex_may_be_set_before_or_after_the_plot(study, given_to_tex, when_made, when_saved):
    with matplotlib.rc_context({"text.usetex": when_made}):
        figure = study.profile(tau=1e-3).figure
    with matplotlib.rc_context({"text.usetex": when_saved}):
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert {IN_TEX, r"$\ell_1$ \& co", r"Share of rows solved to $\tau$ = 0.001"} <= given_to_tex


def test_saving_with_tex_leaves_the_figure_as_it_was(study, given_to_tex):
    figure = pickle.loads(pickle.dumps(study.profile().figure))
    with matplotlib.rc_context({"text.usetex": True}):
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert IN_TEX in given_to_tex
    given_to_tex.clear()
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    label = figure.axes[0].get_legend().get_texts()[0].get_text()
    assert not given_to_tex and label == AWKWARD.replace("$", r"\$")


@pytest.mark.slow
@needs_tex
def test_pgf_files_compile_in_an_article_that_loads_only_pgf(study, tmp_path):
    if subprocess.run(["kpsewhich", "pgf.sty"], capture_output=True).returncode:
        pytest.skip("needs LaTeX's package pgf")
    own_axes = FigureCanvasAgg(Figure()).figure.subplots()
    moved = study.profile(tau=1e-3)
    moved.legend(loc="lower right")
    moved.set_xlabel("My own $k^2$")
    figures = {
        "panels": study.panels(y="residual"),
        "own": study.plot("problem.kind", "iterations", own_axes).figure,
        "moved": moved.figure,
    }
    with matplotlib.rc_context({"pgf.texsystem": "pdflatex"}):
        for name, figure in figures.items():
            figure.savefig(tmp_path / f"{name}.pgf")
    written = {name: (tmp_path / f"{name}.pgf").read_text() for name in figures}
    assert all(IN_TEX in text for text in written.values())
    assert r"a\&b" in written["own"] and "My own $k^2$" in written["moved"]
    body = "".join(rf"\input{{{name}.pgf}}\par" for name in figures)
    source = rf"\documentclass{{article}}\usepackage{{pgf}}\begin{{document}}{body}\end{{document}}"
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", source]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
