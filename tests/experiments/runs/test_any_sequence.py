"""Whatever a folder already holds, a call gives what it would give without one."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_problems import descent, from_the_global_generator, lasso

from acgbench import InputError, compare, load, outside
from experiments.store.folder import Store

pytestmark = pytest.mark.usefixtures("elsewhere")

SMALL = "qsdp n=4 l=2"
SOLVERS = ["ac", "fista", "pgd", "auto"]
CHOICES = {
    "stop.max_iterations": [3, 10, 11, 30, 500_000],
    "stop.max_prox_evals": [None, None, 6, 20, 21, 60],
    "stop.max_grad_evals": [None, None, 7, 21, 60],
    "stop.tol": [1e-1, 1e-2],
    "trace_iterations": [1, 4, 1000],
    "threads": [1, 1, 1, 2],
    "warm_up": [False, False, False, True],
    "keep_checkpoint": [False, True],
    "checkpoint_seconds": [0, 10],
}
NOT_RESULTS = ["run", "finished", "seconds", "cpu_seconds", "certificate_seconds"]


def results(study):
    return (
        frame.drop(columns=NOT_RESULTS, errors="ignore") for frame in (study.runs, study.traces)
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_sequence_of_calls(seed, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # for the many checkpoints
    generator = np.random.default_rng(seed)

    def one_of(values):
        return values[generator.integers(len(values))]

    problem, solvers = (SMALL, SOLVERS) if seed % 3 else (lasso, ["ac", "pgd", outside(descent)])
    settings = {key: one_of(values) for key, values in CHOICES.items()}
    shown = []
    for _ in range(14):
        for key in generator.choice(list(CHOICES), 2):
            settings[str(key)] = one_of(CHOICES[key])
        options = {"settings": settings, "reuse": one_of([False, True, True])}
        stored = compare(problem, solvers, results_dir="r", **options)
        for ours, truth in zip(
            results(stored), results(compare(problem, solvers, **options)), strict=True
        ):
            pd.testing.assert_frame_equal(ours, truth, obj=str(settings))
        shown += stored.runs.run.tolist()
    assert len(set(shown)) < len(shown)  # some runs were reused
    assert not list(Path("r/.work/locks").iterdir())


@pytest.mark.parametrize(
    ("first", "second", "is_reused"),
    [
        ({}, {"stop.max_iterations": 10_000, "stop.max_seconds": 600}, True),
        ({}, {"trace_iterations": 2}, True),
        ({"trace_iterations": 2}, {}, False),
        ({}, {"threads": 2}, False),
        ({"warm_up": True}, {}, False),
        ({}, {"warm_up": True}, False),
        ({}, {"save_solution": True}, False),
        ({}, {"reuse": False}, False),
        ({"stop.max_iterations": 5}, {"stop.max_iterations": 5, "stop.max_prox_evals": 99}, True),
        ({"stop.max_seconds": 1e-9}, {"stop.max_seconds": 1e-9}, True),
        ({"stop.max_seconds": 1e-9}, {"stop.max_seconds": 600}, False),
        ({}, {"stop.max_seconds": 1e-9}, False),
    ],
)
def test_what_a_run_of_built_in_code_stands_for(first, second, is_reused):
    runs = [
        compare(SMALL, ["ac"], settings=each, results_dir="r").runs.run[0]
        for each in (first, second)
    ]
    assert (runs[0] == runs[1]) == is_reused


@pytest.mark.parametrize("kept", [slice(0, 9), slice(0, -1), [0, 1, -1], []])
def test_a_run_with_a_damaged_trace_is_solved_again(kept):
    first = compare(SMALL, ["ac"], results_dir="r")
    (path,) = Path("r").glob("runs/*/trace.csv")
    whole = len(first.traces)
    path.write_text("".join(np.array(path.read_text().splitlines(keepends=True))[kept]))
    assert len(compare(SMALL, ["ac"], results_dir="r").traces) == whole


def test_varied_threads_and_traces_are_runs_of_their_own():
    study = compare(SMALL, ["ac"], vary={"threads": [1, 2], "trace_iterations": [1000, 1]})
    assert study.runs.run.nunique() == 4 and study.traces.groupby("row").size().nunique() == 2


@pytest.mark.parametrize("kept_seconds", [0, 1])
def test_neither_a_folder_nor_freeing_memory_changes_a_random_problem(monkeypatch, kept_seconds):
    def problem(copy=0):
        return from_the_global_generator()

    def objectives(**options):
        np.random.seed(1)
        study = compare(problem, ["fista"], vary={"problem.copy": [0, 1]}, **options)
        return [*study.runs.objective, np.random.rand()]

    plain = objectives()
    monkeypatch.setattr("experiments.runs.scheduler.KEPT_SECONDS", kept_seconds)
    assert objectives(results_dir="r", repeat=1) == plain and plain[0] != plain[1]
    assert load("r").runs.repeats.tolist() == [1, 1]


def test_a_folder_is_listed_a_few_times_however_many_runs_it_gives(monkeypatch):
    seeds = {"problem.seed": range(40)}
    options = {"vary": seeds, "settings": {"stop.max_iterations": 2}, "results_dir": "r"}
    first = compare(SMALL, ["ac"], **options)
    listed = []
    monkeypatch.setattr("experiments.store.folder.monotonic", lambda: 0.0)
    for name in ("listdir", "scandir"):
        original = getattr(os, name)
        monkeypatch.setattr(os, name, lambda path, own=original: listed.append(path) or own(path))
    assert compare(SMALL, ["ac"], **options).runs.run.equals(first.runs.run)
    assert 0 < sum(str(path).endswith("runs") for path in listed) < 6


@pytest.mark.parametrize(
    "options",
    [
        {"repeat": 10**9},
        {"repeat": 900, "vary": {"problem.seed": range(60)}},
        {"settings": {"threads": 10**6}},
        {"jobs": 10**6},
        {"reuse": "yes"},
    ],
)
def test_an_absurd_request_is_refused_at_once(options):
    with pytest.raises(InputError, match=r"at most|the limit is|true or false"):
        compare(SMALL, ["ac"], results_dir="r", **options)
    assert Store("r").is_empty()
