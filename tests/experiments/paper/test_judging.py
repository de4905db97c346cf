"""Verdicts on values and claims, on records with chosen values."""

from dataclasses import replace
from pathlib import Path

import pytest

from experiments.paper.causes import DRAW, ROUNDING, UNKNOWN
from experiments.paper.claims import against_best
from experiments.paper.evidence import Ours, Published
from experiments.paper.pages import overview
from experiments.paper.published import PublishedValue, published
from experiments.paper.scoreboard import matches_without_a_clock, scores_of, verdict_on
from experiments.paper.verdicts import outcome, tally
from experiments.plan.catalogue import Catalogue
from experiments.report.grid import Grid, repeats_to_show


@pytest.mark.parametrize(
    ("metric", "printed", "ours", "others", "expected"),
    [
        ("iterations", "8", 9, [], "match"),
        ("iterations", "8", 10, [], "near"),
        ("iterations", "1000", 1020, [], "match"),
        ("iterations", "1000", 1021, [], "near"),
        ("iterations", "1000", 1021, [1000], "spread"),
        ("iterations", "1000", 1021, [1001, 3000], "near"),
        ("iterations", "1000", 500, [], "near"),
        ("iterations", "1000", 499, [], "far"),
        ("iterations", "1000", 2001, [900], "spread"),
        ("curvature_max", "1.88E5", 1.917e5, [], "match"),
        ("curvature_max", "1.88E5", 1.919e5, [], "near"),
        ("curvature_avg", "0.07", 0.0749, [], "match"),
        ("curvature_avg", "0.07", 0.077, [], "near"),
        ("curvature_avg", "0.050", 0.059, [], "near"),
        ("good_percent", "88", 90, [], "match"),
        ("good_percent", "88", 90.1, [], "near"),
        ("seconds", "2", 2.5, [], "match"),
        ("seconds", "2", 2.6, [], "near"),
    ],
)
def test_the_verdict_on_a_value(metric, printed, ours, others, expected):
    assert verdict_on(ours, others, PublishedValue(printed), metric) == expected


TABLE_7 = Catalogue().table("7")


@pytest.fixture
def as_published(record):
    """Runs with Table 7's counts, on a machine that is 90 times as fast."""
    return {
        row.key: {
            name: replace(
                record,
                iterations=published()["7", row.key, name, "iterations"].value,
                cpu_seconds=published()["7", row.key, name, "seconds"].value / 90,
            )
            for name in row.jobs
        }
        for row in TABLE_7.rows
    }


def scores(rows, repeats=None, draws=None, more=None):
    grid = Grid(rows, TABLE_7.solvers, TABLE_7.file.metrics, repeats=repeats or {})
    return list(scores_of(TABLE_7, grid, draws or {}, more or {}))


def odd_times(rows):
    return {
        (score.row, score.solver): (score.verdict, score.cause)
        for score in scores(rows)
        if score.is_time and score.verdict != "match"
    }


def test_a_time_is_judged_within_its_row_and_a_capped_one_not_at_all(as_published):
    rows = as_published
    rows["M=13"]["ag"] = replace(rows["M=13"]["ag"], cpu_seconds=639 / 90 * 3)
    rows["M=25"]["ag"] = replace(rows["M=25"]["ag"], status="time_limit", cpu_seconds=1e9)
    rows["M=38"]["nc"] = replace(rows["M=38"]["nc"], cpu_seconds=1e9)  # starred in the paper
    assert odd_times(rows) == {
        ("M=13", "ag"): ("far", UNKNOWN),
        ("M=25", "ag"): ("capped", None),
        ("M=38", "nc"): ("capped", None),
    }


def test_a_time_from_another_processor_has_no_verdict_and_moves_no_other(as_published):
    row = as_published["M=13"]
    row["ag"] = replace(row["ag"], cpu_seconds=1e6, environment={"cpu": "another"})
    assert odd_times(as_published) == {("M=13", "ag"): ("", None), ("M=38", "nc"): ("capped", None)}


def test_counts_that_are_in_proportion_to_the_times_match_them_without_a_clock(as_published):
    for row in as_published.values():
        for name, run in row.items():
            row[name] = replace(run, prox_evals=run.cpu_seconds * 1000, cpu_seconds=1.0)
    assert matches_without_a_clock(scores(as_published)) == 27  # all but the capped one
    assert len(odd_times(as_published)) > 20


@pytest.mark.parametrize(
    ("repeats", "draws", "verdict", "cause"),
    [
        ([], [], "near", UNKNOWN),
        ([101, 120], [110], "near", UNKNOWN),
        ([140], [], "spread", ROUNDING),
        ([129], [], "near", ROUNDING),  # that repeat matches
        ([100], [140], "spread", DRAW),
        ([100], [129], "near", DRAW),
    ],
)
def test_rounding_or_the_draw_is_a_cause_only_where_runs_show_it(
    as_published, repeats, draws, verdict, cause
):
    run = as_published["M=13"]["up"] = replace(
        as_published["M=13"]["up"], iterations=100
    )  # for 130
    found = scores(
        as_published,
        {"M=13": {"up": [replace(run, iterations=count) for count in repeats]}},
        {("7", "M=13"): [{"up": replace(run, iterations=count)} for count in draws]},
    )
    assert [(each.verdict, each.cause) for each in found if each.cause] == [(verdict, cause)]


def test_more_repeats_widen_the_range_of_a_count_and_not_that_of_a_time(as_published):
    run = replace(as_published["M=13"]["up"], iterations=100, cpu_seconds=1.0)  # for 130 and 0.09
    as_published["M=13"]["up"] = run
    more = [replace(run, iterations=count, cpu_seconds=0.0) for count in (90, 110, 140)]
    found = scores(as_published, {"M=13": {"up": [run]}}, more={("7", "M=13"): {"up": more}})
    count, time = (each for each in found if (each.row, each.solver) == ("M=13", "up"))
    assert (count.verdict, count.cause, count.repeats_below) == ("spread", ROUNDING, 2)
    assert (time.verdict, len(time.in_repeats)) == ("far", 1)


@pytest.mark.parametrize(
    ("wrong", "fragile", "expected", "counted"),
    [
        (2, 0, "yes", "18 of 20"),
        (1, 1, "yes", "19 of 20 (18 always)"),
        (1, 2, "in part", "19 of 20 (17 always)"),
        (3, 0, "in part", "17 of 20"),
        (10, 5, "in part", "10 of 20 (5 always)"),
        (11, 0, "no", "9 of 20"),
    ],
)
def test_a_match_that_a_repeat_loses_earns_no_yes(as_published, wrong, fragile, expected, counted):
    match = scores(as_published)[0]
    values = [replace(match, verdict="near")] * wrong
    values += [replace(match, in_repeats=[match.ours, 2 * match.ours])] * fragile
    values += [replace(match, in_repeats=[match.ours])] * (20 - wrong - fragile)
    assert (overview.outcome(values), overview.tally(values)) == (expected, counted)


def fastest(runs, repeats=None):
    grid = Grid({"row": runs}, list(runs), ["seconds"], repeats={"row": repeats or {}})
    return against_best("ac", "seconds").on(Ours(grid, "row", list(runs)))


def test_a_claim_stays_open_while_a_capped_rival_could_overturn_it(runs):
    won, lost = fastest(runs(ac=10, b=20, c=-15)), fastest(runs(ac=10, b=7, c=-1))
    undecided = fastest(runs(ac=10, b=20, c=-9))
    assert (tally([won], 1), tally([lost], 1)) == ("**holds**", "**fails**")
    assert tally([won, lost, undecided], 1) == "holds 1, fails 1, open 1"


@pytest.mark.parametrize(
    ("ours", "expected"), [(249, "holds"), (251, "tie"), (344, "tie"), (389, "tie"), (391, "fails")]
)
def test_single_timings_are_a_tie_within_a_quarter(runs, ours, expected):
    assert outcome(fastest(runs(ac=ours, nm=312)), 1) == expected


@pytest.mark.parametrize("elsewhere", [1, 1000])
def test_a_time_from_another_processor_decides_no_claim(runs, elsewhere):
    row = runs(ac=10, b=20, c=elsewhere)
    row["c"] = replace(row["c"], environment={"cpu": "another"})
    assert outcome(fastest(row), 1) == "open"
    assert fastest(row).value == 0.5


@pytest.mark.parametrize(
    ("rival", "expected"),
    [((12, 14), "holds"), ((10, 14), "tie"), ((6, 10), "tie"), ((6, 8), "fails")],
)
def test_overlapping_ranges_are_a_tie(runs, rival, expected):
    repeats = {"ac": [*runs(a=9, b=11).values()], "b": [*runs(a=rival[0], b=rival[1]).values()]}
    assert outcome(fastest(runs(ac=10, b=sum(rival) // 2), repeats), 1) == expected


@pytest.mark.parametrize(
    ("row", "expected"),
    [("M=1e6 m=1e6", "holds"), ("M=1e6 m=1e5", "fails")],  # 1.0 to 1.8; 16 to 13
)
def test_the_same_test_judges_the_papers_own_times(row, expected):
    table = Catalogue().table("3")
    printed = Published("3", Ours(Grid({row: {}}, [], []), row, table.solvers))
    assert outcome(against_best("ac", "seconds").on(printed), 1) == expected


def made_on(record, cpu, store="paper", day=1):
    return replace(
        record, environment={"cpu": cpu}, folder=Path(store, "x"), finished=f"2030-01-0{day}"
    )


def test_a_row_takes_the_repeats_of_one_processor_and_one_store(record):
    def shown(repeats, **processors):
        runs = {name: made_on(record, cpu) for name, cpu in processors.items()}
        return repeats_to_show(runs, repeats, timed=True)

    here, there = made_on(record, "here", day=2), made_on(record, "there")
    assert shown({"a": [there, here], "b": [there]}, a="old", b="old") == {
        "a": [there],
        "b": [there],
    }
    # Single timings of a whole row beat repeats of a part of it, but those beat a mixture.
    assert shown({"a": [here]}, a="old", b="old") == {}
    assert shown({"a": [here]}, a="old", b="older") == {"a": [here]}
    own = made_on(record, "there", "own", day=2)
    # A solver that was repeated alone keeps its repeats, on the row's processor or on another.
    for mine in (own, here):
        row = dict.fromkeys("ab", "there") | {"mine": mine.processor}
        assert shown({"a": [there], "b": [there], "mine": [mine]}, **row)["mine"] == [mine]
    assert shown({"a": [there, there, own], "b": [own]}, a="old", b="there") == {
        "a": [own],
        "b": [own],
    }
