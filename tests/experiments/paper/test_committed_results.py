"""The committed runs, tables and code agree with one another."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from experiments.paper.pages.auto import PAPERS_SOLVERS
from experiments.paper.pages.pictures import BUDGET_RATIO, COMPLETION_BUDGET_RATIO
from experiments.paper.published import published
from experiments.paper.report import add_report
from experiments.plan.catalogue import Catalogue
from experiments.plan.table import jobs_of
from experiments.report.figures.profiles import costs_of, fair_reach
from experiments.report.grid import best
from experiments.report.output import LIST, Output
from experiments.report.run_text import describe
from experiments.report.traces import largest_running_average, trace_frame
from experiments.runs.reuse import StoredRuns
from experiments.runs.staleness import marked
from experiments.store.forms import form_of, method_of
from experiments.store.paths import ROOT
from experiments.study.grids import TableRuns
from solvers.core.driver import solve

RESULTS = ROOT / "results"
CATALOGUE = Catalogue(results=RESULTS)
RUNS = StoredRuns()
STORE = RUNS.store_of(CATALOGUE.table("14").rows[0].jobs["ac"])


@pytest.fixture(scope="module")
def stored():
    return TableRuns(RUNS)


@pytest.mark.slow
def test_make_tables_has_nothing_to_solve_and_no_run_is_superseded():
    jobs = jobs_of(CATALOGUE.select())
    found = [RUNS.find(job) for job in jobs]
    assert [job.label for job, each in zip(jobs, found, strict=True) if each.objection] == []
    assert {run.run for run in STORE.records()} == {each.run.run for each in found}
    assert {run.key for run in STORE.repeats()} <= {job.key for job in jobs}


def test_no_committed_run_is_stale():
    assert [run.run for run in STORE.records() + STORE.repeats() if marked(run).stale] == []


def test_no_committed_run_stands_at_a_time_limit():
    assert [record.run for record in STORE.records() if record.status == "time_limit"] == []


def test_every_converged_run_met_its_tolerance():
    converged = [record for record in STORE.records() if record.converged]
    assert converged
    assert all(record.residual <= record.tolerance for record in converged)


@pytest.mark.parametrize("id", ["auto", "auto-seeds", "auto-reduced"])
def test_a_rows_solvers_share_a_fair_budget(stored, id):
    table = CATALOGUE.table(id)
    grid = stored.grid(table)
    for row in table.rows:
        (budget,) = {job.stop().max_prox_evals for job in row.jobs.values()}
        least = best({name: grid.rows[row.key][name] for name in PAPERS_SOLVERS}, "prox_evals")[1]
        assert budget >= least * (COMPLETION_BUDGET_RATIO if row.table == "12" else BUDGET_RATIO)
        assert grid.rows[row.key]["auto"].converged


@pytest.mark.slow
def test_the_tables_and_the_report_are_those_of_the_stored_runs(stored, tmp_path):
    shutil.copytree(RESULTS / "figures", tmp_path / "figures")  # only an outdated one is drawn
    shutil.copy(RESULTS / LIST, tmp_path)
    tables, output = CATALOGUE.built_in(), Output(tmp_path)
    add_report(output, tables, tables, stored, figures=True)
    output.write()
    for path in tmp_path.rglob("*.*"):
        assert path.read_bytes() == (RESULTS / path.relative_to(tmp_path)).read_bytes(), path.name


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["ac", "auto"])
@pytest.mark.parametrize(
    "id", ["3", "7", "10", *(pytest.param(id, marks=pytest.mark.network) for id in ("12", "14"))]
)
def test_a_stored_run_begins_as_todays_code_does(request, stored, id, solver):
    if id in ("12", "14"):
        request.getfixturevalue("real_data")
    job = next(row for row in CATALOGUE.table("auto").rows if row.table == id).jobs[solver]
    fresh = solve(job.problem(), job.method(), replace(job.stop(), max_iterations=3), dense_trace=3)
    assert [row.objective for row in fresh.trace] == pytest.approx(
        trace_frame(stored.entry(job).run).objective[:3].tolist(), rel=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("id", ["auto", "released", "seeds-7", "theory", "7", "12", "5.1"])
def test_the_report_survives_a_table_that_has_lost_rows(stored, tmp_path, id):
    tables = [replace(t, rows=t.rows[-1:]) if t.id == id else t for t in CATALOGUE.built_in()]
    add_report(output := Output(tmp_path), [], tables, stored, figures=False)
    assert b"## Inside AC-ACG" in output.read("studies.md")


@pytest.fixture(scope="module")
def scoreboard():
    return pd.read_csv(RESULTS / "tables/scoreboard.csv", dtype={"table": str})


def test_the_scoreboard_has_every_published_value_and_its_run(scoreboard):
    keys = scoreboard[["table", "row", "solver", "metric"]].itertuples(index=False, name=None)
    assert sorted(keys) == sorted(published())
    assert set(scoreboard.verdict.dropna()) == {"match", "spread", "near", "far", "capped"}
    differing = "verdict == 'far' or (verdict in ('spread', 'near') and metric != 'seconds')"
    assert scoreboard.query(differing).cause.notna().all()
    runs = pd.read_csv(STORE.index).set_index("run")
    for score in scoreboard.query("metric in ('iterations', 'objective')").itertuples():
        assert runs.loc[score.run, score.metric] == score.value


def test_acts_published_max_is_its_largest_running_average(scoreboard):
    maxima = scoreboard.query("solver == 'act' and metric == 'curvature_max'")
    errors = (maxima.value / maxima.published - 1).abs().groupby(maxima.table).max()
    assert errors[["2", "4", "6"]].max() < 0.01 and errors["13"] < 0.02


def test_a_trace_gives_the_largest_running_average_from_below():
    recorded = [run for run in STORE.records() if run.solver == "act" and run.curvature_avg_max]
    assert len(recorded) >= 26
    for run in (run for run in recorded if run.converged):
        traced = largest_running_average(replace(run, curvature_avg_max=None))
        assert 0.95 < traced / run.curvature_avg_max < 1.001  # a trace has four digits


def test_a_stop_by_rounding_is_not_called_converged(stored):
    (runs,) = stored.grid(CATALOGUE.table("rounding")).rows.values()
    for name in ("ac", "act"):
        literal = runs[f"{name} literal=true"]
        assert literal.status == "precision_limit" and literal.residual > 100 * literal.tolerance
        assert literal.iterations < runs[name].iterations


def test_a_stop_by_ups_released_test_is_not_called_converged(stored):
    true, released = stored.grid(CATALOGUE.table("up-stop")).rows["12: M=4.4"].values()
    assert released.status == "uncertified" and released.residual > released.tolerance
    assert true.converged and released.iterations < true.iterations


def test_a_value_that_is_printed_twice_counts_once(scoreboard):
    again = scoreboard.dropna(subset="same_as")
    assert (len(again), set(again.table), set(again.same_as)) == (68, {"acf-1"}, {12})
    first = scoreboard.query("table == '12'").merge(again, on=["row", "solver", "metric"])
    assert (first.published_x == first.published_y).all()


def text_of(path):
    return " ".join(path.read_text("utf-8").split())


def test_the_readme_gives_the_reports_values(scoreboard):
    values = scoreboard[scoreboard.same_as.isna()].query("metric != 'seconds'")
    counts = values.query("metric in ('iterations', 'prox_evals')")
    exact = counts.query("verdict == 'match' and value == published")
    readme = text_of(ROOT / "README.md")
    as_printed, as_adapted = sum(values.printed_verdict == "match"), sum(values.verdict == "match")
    assert f"{as_printed} of the {len(values)} published values match ours as printed" in readme
    assert f"{as_adapted} match" in readme
    assert f"{len(exact)} of the {len(counts)} counts" in readme


def test_the_readme_gives_autos_gains_as_the_report_does():
    reported = re.findall(r"\*\*(\d+\.\d\d)×\*\*", text_of(RESULTS / "studies.md"))
    # The report's first table has a line for each cost, with the papers' best rival first.
    _, in_gradients, in_time = reported[:6:2]
    assert re.findall(r"(\d+\.\d\d)×", text_of(ROOT / "README.md")) == [in_gradients, in_time]


def test_the_profile_of_gradients_reaches_autos_worst_row(stored):
    table = CATALOGUE.table("auto")
    grid = stored.grid(table)
    shown = grid.part([row.key for row in table.rows if row.table != "12"], grid.solvers)
    assert max(costs_of(shown, "grad_evals")["auto"]) < fair_reach(
        shown, "grad_evals", BUDGET_RATIO
    )


def table_csv(name):
    return pd.read_csv(RESULTS / f"tables/{name}.csv")


def test_a_tables_csv_and_its_marks_give_the_scoreboards_verdicts(scoreboard):
    sections = (RESULTS / "tables.md").read_text("utf-8").split("\n## Table ")
    for id, scores in scoreboard.groupby("table"):
        both = table_csv(f"table_{id}").merge(scores, on=["row", "solver", "metric"])
        assert len(both) == len(scores) and both.verdict_x.equals(both.verdict_y)
        is_unjudged = both.note == "timed on another processor"
        assert both.verdict_x.isna().equals(is_unjudged)

        differing = scores.query("verdict in ('spread', 'near', 'far') and metric != 'seconds'")
        (section,) = (text for text in sections if text.startswith(f"{id}:"))
        latex = (RESULTS / f"tables/with-published/table_{id}.tex").read_text("utf-8")
        assert len(re.findall(r"[\d%]≠", section)) == len(differing)
        assert latex.count(r"\textsuperscript{$\ne$}") == len(differing)


@pytest.mark.parametrize("id", ["1", "3", "5", "7", "10", "14", "5.1", "auto", "auto-seeds"])
def test_a_time_can_be_traced_to_its_repeats(id):
    times = table_csv(f"table_{id}").query("metric == 'seconds' and repeats > 0").set_index("run")
    repeats = table_csv(f"repeats_{id}").query("status == 'converged'")
    medians = repeats.groupby("run").seconds.median()
    assert medians.to_dict() == pytest.approx(times.value.to_dict(), abs=1e-6)
    assert all((STORE.folder / "repeats" / name).is_dir() for name in repeats.folder)


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        *((id, {"up": "released", "ac": "fitted"}) for id in ("1", "3", "5", "14")),
        *((id, {"ac": "fitted"}) for id in ("2", "4", "6")),
        *((id, {"up": "released"}) for id in ("7", "10", "12")),
        *((id, {}) for id in ("8", "11", "13")),
        ("5.1", {"up": "fitted", "ad": "released", "apd": "released"}),
        ("acf-1", {"up": "released", "acf": "fitted"}),
    ],
)
def test_a_table_names_each_form_that_is_not_printed(id, expected):
    departing = table_csv(f"table_{id}").query("form_kind != 'printed'")
    assert dict(zip(departing.solver, departing.form_kind, strict=True)) == expected
    for suffix in ("md", "tex"):
        text = text_of(RESULTS / f"tables/table_{id}.{suffix}")
        assert text.count(" is modified: ") == [*expected.values()].count("fitted")
        assert text.count(" follows released code: ") == [*expected.values()].count("released")


def test_the_plain_tables_leave_the_judging_to_those_with_the_published_values():
    plain = text_of(RESULTS / "tables/all.tex")
    assert re.findall(r"(?i)csv|match|publish|infer|probably|fitted|\\_", plain) == []
    assert "U+" not in plain  # which stands for a character that LaTeX lacks
    assert "our own draw" in text_of(RESULTS / "tables/table_11.tex")
    judged = text_of(RESULTS / "tables/with-published/table_5.1.tex")
    assert "Reproduced as printed: no" in judged and "We inferred" in judged


def test_a_value_as_printed_is_a_printed_runs_own(scoreboard):
    runs = {run.run: run for run in STORE.records()}
    for score in scoreboard.query("metric != 'seconds'").itertuples():
        printed, adapted = runs[score.printed_run], runs[score.run]
        assert (form_of(printed), method_of(printed)) == ("printed", score.solver)
        assert printed.instance_key == adapted.instance_key
        assert printed.measure(score.metric) == pytest.approx(score.printed_value)
        assert printed.converged or not adapted.converged


def test_one_processor_solved_both_forms_of_ac(stored):
    grid = stored.grid(CATALOGUE.table("fitted"))
    runs = [*grid.column("ac", grid.rows), *grid.column("ac curvature=positive", grid.rows)]
    assert len(runs) == 50 and len({run.timed_on for run in runs}) == 1


def test_the_runs_with_more_repeats_differ_from_the_papers_and_have_24(stored, scoreboard):
    grid = stored.grid(CATALOGUE.table("differing"))
    keys = {run.run: run.key for run in STORE.records()}
    differing = scoreboard.query("verdict in ('spread', 'near', 'far') and metric != 'seconds'")
    assert {run.key for run in grid.records()} == {
        keys[run] for run in differing.query("repeats == 24").run
    }


def test_the_reports_discoveries_are_those_of_the_runs(stored):
    fitted, released = (stored.grid(CATALOGUE.table(id)) for id in ("fitted", "released"))
    for row in ("1: M=1e6 m=1e6", "3: M=1e6 m=1e6", "14: faces"):
        printed = fitted.rows[row]["ac curvature=positive"]
        assert printed.converged and printed.iterations > 2000
    assert all(run.converged for run in released.column("pgd", released.rows))
    for run in stored.grid(CATALOGUE.table("14")).records():
        assert run.objective == pytest.approx(2.80e9, abs=0.005e9)  # as on the slides


@pytest.fixture(scope="module")
def completion(stored):
    return stored.grid(CATALOGUE.table("12")).rows


@pytest.mark.parametrize("row", ["M=4.4", "M=8.9", "M=20", "M=30"])
def test_ads_published_count_on_matrix_completion_is_its_prox_evaluations(completion, row):
    assert completion[row]["ad"].prox_evals == published()["12", row, "ad", "iterations"].value


@pytest.mark.parametrize("row", ["M=4.4", "M=8.9", "M=20", "M=30"])
def test_up_passes_its_published_objective_on_matrix_completion_at_that_count(completion, row):
    count, objective = (
        published()["12", row, "up", metric].value for metric in ("iterations", "objective")
    )
    assert completion[row]["up"].converged
    trace = trace_frame(completion[row]["up"])
    passed = np.interp(count, trace.iteration, trace.objective)
    assert passed == pytest.approx(objective, rel=0.015)


def test_only_sparse_pca_is_shown_on_a_draw_of_our_own():
    report = (RESULTS / "README.md").read_text("utf-8")
    assert re.findall(r"^\| (\w[\w ]*?) +\| no ", report, re.MULTILINE) == ["Sparse PCA"]


@pytest.mark.parametrize(("seconds", "text"), [(0.01234, "0.0123"), (1757.2, "1,757")])
def test_a_runs_time_is_told_without_an_exponent(stored, seconds, text):
    run = stored.entry(CATALOGUE.table("12").rows[0].jobs["nc"]).run
    assert f" {text} s of wall time" in describe(replace(run, seconds=seconds))
