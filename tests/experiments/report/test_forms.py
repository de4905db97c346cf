"""A run that does not follow its paper's text says so, wherever it is shown."""

import pytest
import yaml

import acgbench
from experiments.paper.pages.auto import PAPERS_SOLVERS
from experiments.store.folder import Store
from experiments.store.forms import form_of, method_of
from experiments.store.identity import defaults_of
from experiments.store.paths import CONF

SMALL = {"problem.n": 6, "problem.l": 3, "stop.max_iterations": 3}
SMALL_SVM = "svm n=6 p=4"


@pytest.mark.parametrize(
    ("solver", "method", "form"),
    [
        ("ac", "ac", "fitted"),
        ("ac curvature=positive", "ac", "printed"),
        ("acf bad_x=extrapolate", "acf", "fitted"),
        ("acf curvature=signed", "acf", "fitted"),
        ("acf bad_x=extrapolate curvature=signed", "acf", "printed"),
        ("up", "up", "fitted"),
        ("up trials=last", "up", "printed"),
        ("up_released", "up", "released"),
        ("up_released trials=bb_abs", "up", "fitted"),
        ("pgd increase=1", "pgd", "released"),
        ("act alpha=0.3", "act", "printed"),
        ("fista", "", ""),
    ],
)
def test_a_runs_form_follows_from_its_settings(tmp_path, solver, method, form):
    acgbench.compare("qsdp", [solver], settings=SMALL, results_dir=tmp_path)
    (run,) = Store(tmp_path).records()
    assert (method_of(run), form_of(run)) == (method, form)


def test_every_method_of_the_papers_has_its_forms_and_their_settings_exist():
    methods = yaml.safe_load((CONF / "forms.yaml").read_bytes())
    assert {entry["method"] for entry in methods.values()} == set(PAPERS_SOLVERS)
    for target, entry in methods.items():
        named = {name for each in entry.get("departures", ()) for name in each.get("when", ())}
        assert named <= defaults_of(target).keys()


def test_a_users_table_and_figures_name_a_fitted_form():
    solvers = {"Theirs": "ac", "Printed": "ac curvature=positive", "Other": "fista"}
    study = acgbench.compare("qsdp", solvers, settings=SMALL)
    summary = study.summary("prox_evals")
    for text in (summary.to_markdown(), summary.to_latex()):
        assert text.count("is modified") == text.count("Theirs is modified: it averages") == 1
    for axes in (study.plot(x="prox_evals", y="residual"), study.profile("prox_evals")):
        assert axes.get_legend().get_title().get_text().endswith("fitted form: Theirs")


def test_a_note_says_on_which_problems_a_form_is_fitted_and_names_a_sweep_once():
    study = acgbench.compare(
        ["qsdp n=6 l=3", SMALL_SVM],
        ["ac"],
        settings={"stop.max_iterations": 3},
        vary={"solver.alpha": [0.3, 0.5]},
    )
    assert "On qsdp, ac is modified" in study.summary("prox_evals").to_markdown()


def test_a_single_run_names_its_form_unless_it_is_printed(cli, elsewhere):
    small = [f"{name}={value}" for name, value in SMALL.items()]
    assert "fitted: it averages the size" in cli("problem=qsdp", "solver=ac", *small)[1]
    assert "fitted" not in cli("problem=qsdp", "solver=ac", "solver.curvature=positive", *small)[1]
