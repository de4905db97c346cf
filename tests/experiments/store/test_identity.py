"""Whatever decides a run's result is part of its identity."""

import math
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import yaml

from experiments.plan.config_dir import choices
from experiments.plan.job_config import compose_job
from experiments.store.folder import Store
from experiments.store.identity import defaults_of, unkeyed_values
from experiments.store.objects import description
from experiments.store.record import LIMITS
from experiments.store.targets import build
from solvers.ac import AC
from solvers.core.stopping import Stop

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")
FORMAT_2 = Path(__file__).parents[1] / "format_2"
SOLVERS, PROBLEMS = (choices(group, None) for group in ("solver", "problem"))
# Where the run goes, what is kept of it, and how it is scheduled. Threads change only rounding.
NO_EFFECT = {
    "results_dir",
    "save_solution",
    "reuse",
    "threads",
    "warm_up",
    "trace_iterations",
    "checkpoint_seconds",
    "keep_checkpoint",
    "cost",
}


def changed(job, section, name, value):
    return job.with_settings(**{section: job.config[section] | {name: value}})


def another(value):
    if isinstance(value, bool):
        return not value
    return value * 2 + 1 if isinstance(value, int | float) else "another"


def test_every_setting_changes_the_key_or_cannot_change_a_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("another").write_text("1,2\n")
    jobs = [compose_job("qp", name, ()) for name in SOLVERS]
    jobs += [compose_job(name, "auto", ()) for name in PROBLEMS]
    for job in jobs:
        sections = {
            name: defaults_of(job.config[name]["_target_"]) | job.config[name]
            for name in ("problem", "solver")
        }
        sections["stop"] = {each.name: each.default for each in fields(Stop)} | job.config["stop"]
        assert job.config.keys() - sections.keys() == NO_EFFECT
        unkeyed = {
            f"{section}.{name}"
            for section, settings in sections.items()
            for name, value in settings.items()
            if name != "_target_" and changed(job, section, name, another(value)).key == job.key
        }
        assert unkeyed == {f"stop.{limit}" for limit in LIMITS.values()}  # which are tested below


@pytest.mark.slow
@pytest.mark.parametrize("setting", sorted(NO_EFFECT - {"results_dir"}))
def test_the_settings_outside_the_key_change_no_result(cli, setting):
    value = {"threads": 2, "trace_iterations": 1, "checkpoint_seconds": 0, "cost": "seconds"}
    cli(*TINY, "stop.max_iterations=30", "results_dir=a")
    cli(*TINY, "stop.max_iterations=30", "results_dir=b", f"{setting}={value.get(setting, 'true')}")
    (plain,), (other,) = Store("a").records(), Store("b").records()
    assert (other.key, other.prox_evals) == (plain.key, plain.prox_evals)
    assert other.objective == pytest.approx(plain.objective, rel=1e-12)


def test_every_built_in_setting_has_its_unkeyed_value():
    for path in [*SOLVERS.values(), *PROBLEMS.values()]:
        target = yaml.safe_load(path.read_bytes())["_target_"]
        assert unkeyed_values()[target].keys() == defaults_of(target).keys()


@pytest.mark.parametrize("listed", [True, False])
def test_a_new_default_does_not_take_over_the_runs_of_the_old(monkeypatch, listed):
    old = compose_job("svm", "ac", ())
    key, solver = old.key, dict(old.config["solver"], gamma0=0.02)
    if not listed:
        del solver["gamma0"]
    defaults = tuple(0.02 if value == 0.01 else value for value in AC.__init__.__defaults__)
    monkeypatch.setattr(AC.__init__, "__defaults__", defaults)
    new = old.with_settings(solver=solver)
    assert new.method().gamma0 == 0.02
    assert new.key != key == replace(old).key


@pytest.mark.slow
def test_an_absolute_tolerance_does_not_reuse_a_relative_one(cli):
    cli(*TINY)
    assert "reused" not in cli(*TINY, "+stop.relative=false", "reuse=true")[1]
    assert "reused" in cli(*TINY, "+stop.relative=false", "reuse=true")[1]
    relative, absolute = Store("results").records()
    assert absolute.tolerance == 1e-5 < relative.tolerance


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["max_iterations=5", "max_prox_evals=10"])
def test_a_run_beyond_the_limits_is_not_reused(cli, limit):
    cli(*TINY)
    assert "limit after 5 iterations" in cli(*TINY, f"stop.{limit}", "reuse=true")[1]


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["max_iterations=5", "max_prox_evals=10", "max_seconds=1e-4"])
def test_a_checkpoint_beyond_the_limits_is_neither_used_nor_lost(cli, limit):
    keep = "checkpoint_seconds=0", "keep_checkpoint=true"
    cli(*TINY, "stop.max_prox_evals=30", *keep)
    assert "resuming" not in cli(*TINY, f"stop.{limit}", "checkpoint_seconds=0")[2]
    assert Store("results").records()[-1].prox_evals <= 10
    assert "resuming from iteration 15" in cli(*TINY, "stop.max_prox_evals=40")[2]


def misread(monkeypatch):
    """As if the readers had been edited so as to lose a file's first sample."""
    from problems import svm
    from problems.data import readings
    from problems.data.labelled import read_labelled
    from problems.data.reading import announce

    def load(*arguments, **options):
        with readings():
            features, labels, *names = read_labelled(*arguments, **options)
        announce("samples.csv", content=[labels[1:]])
        return features[1:], labels[1:], *names

    monkeypatch.setattr(svm, "read_labelled", load)


def test_reuse_follows_what_was_read(cli, monkeypatch):
    shutil.copy(FORMAT_2 / "samples.csv", ".")
    command = "problem=svm", "problem.data=samples.csv", "problem.radius=3", "reuse=true"
    cli(*command)
    assert "reused" in cli(*command)[1]
    misread(monkeypatch)
    assert "reused" not in cli(*command)[1]


@pytest.mark.slow
def test_a_record_of_format_2_opens_whole_and_keeps_its_tolerance_apart(cli):
    shutil.copytree(FORMAT_2, ".", dirs_exist_ok=True)
    (path,) = Path("runs").glob("*/record.json")
    (record,), stored = Store(".").records(), yaml.safe_load(path.read_text("utf-8"))
    assert stored["format_version"] == 2 and stored["config"]["stop"]["relative"] is False
    for name in ("iterations", "objective", "data_read", "run"):
        assert getattr(record, name) == stored[name]
    relative = changed(record.job(), "stop", "relative", True)
    assert relative.key == stored["key"]  # which is how that release confused the two
    assert record.job().key == record.key != relative.key
    assert cli("verify", path)[0] == 0
    assert np.load(path.with_name("solution.npz"))["x"].shape == (2,)


def test_a_nested_built_in_target_is_not_a_users_code():
    job = compose_job("qp", "ac", ())
    nested = changed(job, "problem", "prox", {"_target_": "problems.prox.L1"})
    assert nested.code.sources == [] and not nested.has_own_code


@pytest.mark.parametrize(
    ("problem", "overrides", "key"),
    [
        ("svm", "problem.seed=0", "43f527355893"),
        ("svm", "problem.seed=777", "1c35da2de83f"),
        ("svm", "problem.holdout=0.2", "b8cb574f8c0d"),
        ("matrix_completion", "problem.seed=0", "2ac7efb29d2c"),
        ("matrix_completion", "problem.holdout=0.1", "77e121aad371"),
        ("matrix_completion", "problem.init=zero", "88bb044f881d"),
    ],
)
def test_a_seed_or_a_holdout_keeps_the_key_that_format_3_gave_it(problem, overrides, key):
    assert compose_job(problem, "ac", overrides.split()).key == key


def test_ones_own_data_with_no_seed_is_drawn_by_seed_0():
    overrides = [f"problem.data={FORMAT_2 / 'samples.csv'}"]
    unseeded, seeded = (
        compose_job("svm", "ac", each) for each in (overrides, [*overrides, "problem.seed=0"])
    )
    assert unseeded.config == seeded.config


def test_a_checkpoint_is_not_resumed_by_other_code(cli, mine, monkeypatch):
    run = (
        "--config-dir",
        "mine",
        "solver=mine",
        *TINY,
        "checkpoint_seconds=0",
        "keep_checkpoint=true",
    )
    cli(*run, "stop.max_iterations=5")
    assert "resuming from iteration 5" in cli(*run, "stop.max_iterations=6")[2]
    (mine / "helper.py").write_text("SCALE = 0.5\n")
    assert "resuming" not in cli(*run, "stop.max_iterations=7")[2]
    monkeypatch.setattr("experiments.store.job.code_digest", lambda: "edited")
    assert "resuming" not in cli(*run, "stop.max_iterations=8")[2]


def test_verify_refuses_a_true_certificate_that_is_too_large(cli):
    cli(*TINY, "stop.max_iterations=5", "save_solution=true")
    code, out, _ = cli("verify", *Path("results/runs").iterdir())
    assert code == 1 and "v is a certificate" in out and "EXCEEDS" in out


@pytest.mark.parametrize("setting", ["trace_iterations=2", "threads=2", "warm_up=true"])
def test_a_checkpoint_is_not_resumed_under_other_conditions(cli, setting):
    cli(*TINY, "stop.max_iterations=9", "checkpoint_seconds=0", "keep_checkpoint=true")
    assert "resuming" not in cli(*TINY, "stop.max_iterations=12", setting)[2]


def equal_forms():
    A = np.arange(6.0).reshape(2, 3)
    unsorted = scipy.sparse.csr_array(([2.0, 0.5, 0.5, 0.0], [2, 1, 1, 0], [0, 3, 4]), (2, 3))
    tidy = scipy.sparse.csr_array([[0, 1.0, 2], [0, 0, 0]])
    assert tidy.has_canonical_format  # which it now remembers
    frame = pd.DataFrame({"a": [1.0, 2], "b": [3.0, 4]})
    return [
        (A, np.asfortranarray(A)),
        (A, np.repeat(A, 2, axis=1)[:, ::2]),
        (A, A.astype(">f8")),
        (A[:1], np.asfortranarray(A)[:1]),
        ([A, A], [A, A.copy(order="F")]),
        ({"A": A}, {"A": np.asfortranarray(A)}),
        (tidy, unsorted),
        (tidy, tidy.tocsc()),
        (frame, pd.DataFrame(np.array([[1.0, 3], [2, 4]]), columns=["a", "b"])),
    ]


@pytest.mark.parametrize(("one", "other"), equal_forms())
def test_equal_data_has_one_description(one, other):
    assert description(one) == description(other)


def test_other_data_has_another():
    A = np.arange(4.0).reshape(2, 2)
    values = [A, A.T, A.ravel(), A.astype(int), [A], (A,), *map(scipy.sparse.csr_array, (A, A.T))]
    values += [np.ma.masked_equal(A, 1), np.ma.masked_equal(A, 2)]
    values += [pd.DataFrame(A), pd.DataFrame(A, columns=["a", "b"]), pd.DataFrame(A, index=[5, 6])]
    assert len({description(value) for value in values}) == len(values)


@pytest.mark.parametrize(
    ("typed", "value"), [("iris", "iris"), ("3", 3), ("[1,2]", [1, 2]), ("a://b//c", "a://b//c")]
)
def test_a_users_setting_called_data_need_not_be_a_file(cli, mine, restart, typed, value):
    (mine / "problem").mkdir()
    (mine / "problem/named.yaml").write_text("_target_: named.problem\ndata: null\n")
    source = "from small_problems import lasso\ndef problem(data):\n    return lasso()\n"
    (mine / "named.py").write_text(source)
    restart("named")
    assert (
        cli("--config-dir", mine, "problem=named", "solver=fista", f"problem.data={typed}")[0] == 0
    )
    assert Store("results").records()[0].config["problem"]["data"] == value


def test_a_partial_target_is_called_without_a_wrapper():
    bare = {"_target_": "math.hypot", "_partial_": True}
    section = {"_target_": "builtins.dict", "bare": bare, "bound": [bare | {"_args_": [3]}]}
    built = build("test", section)
    assert built["bare"] is built["bound"][0].func is math.hypot and built["bound"][0](4) == 5
