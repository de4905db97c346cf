"""Results of every released format open whole. Each format_N folder was written by that release."""

import json
import shutil
from copy import deepcopy
from pathlib import Path

import pytest

import acgbench
from experiments.runs.staleness import marked
from experiments.store.folder import Store
from experiments.store.migration import FORMAT_VERSION, migrated
from experiments.store.record import Record

TESTS = Path(__file__).parents[1]
RELEASED = range(1, FORMAT_VERSION)
CORRECTED = {2: {"key", "instance_key"}, 3: {"sources"}}  # on purpose; see the migration


def is_within(stored, read):
    if isinstance(stored, dict):
        return all(is_within(value, read[name]) for name, value in stored.items())
    return stored == read


@pytest.mark.parametrize("version", RELEASED)
def test_a_released_format_opens_whole_and_current(cli, version):
    shutil.copytree(TESTS / f"format_{version}", ".", dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in Path().glob("r*/*/*")}
    records = [*Store(".").records(), *Store(".").repeats()]
    assert len(records) == len(list(Path().glob("r*/*/record.json"))) > 0
    for record in records:
        stored = json.loads((record.folder / "record.json").read_text())
        assert stored["format_version"] == version
        kept = {name: stored[name] for name in stored.keys() - CORRECTED.get(version, set())}
        assert is_within(kept, json.loads(record.to_json()))
        assert not (marked(record).stale or marked(record).unchecked)
        if not record.job().has_own_code:
            assert record.job().key == record.key
            assert not record.config["save_solution"] or cli("verify", record.folder)[0] == 0
    study = acgbench.load(".")
    lines = sum(len(path.read_text().splitlines()) - 1 for path in Path().glob("runs/*/trace.csv"))
    assert len(study.traces) == lines
    assert study.traces.fun_evals.isna().all() == (version < 5)  # not recorded, and so empty
    assert cli("report", ".", "--no-figures")[0] == 0
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("version", RELEASED)
def test_the_migration_leaves_its_input_alone(version):
    for path in (TESTS / f"format_{version}").glob("runs/*/record.json"):
        content = json.loads(path.read_text())
        original = deepcopy(content)
        assert migrated(content) == migrated(content) and content == original


def test_format_5_keeps_its_labels_and_repeats_and_is_reused(elsewhere):
    shutil.copytree(TESTS / "format_5", ".", dirs_exist_ok=True)
    runs = acgbench.load(".").runs.set_index(["row", "label"])
    assert runs.repeats["Tiny", "Quick"] == 1
    again = acgbench.compare("qsdp n=4 l=2", ["fista stop.tol=1e-3"], results_dir=".")
    assert again.runs.run[0] == runs.run["Tiny", "Quick"]


def test_an_outside_solver_that_was_counted_otherwise_is_stale(tmp_path):
    path = next((TESTS / "format_4").glob("runs/*/record.json"))
    content = json.loads(path.read_text())
    content["config"]["solver"] = {"_target_": "solvers.outside", "run": {"_target_": "mine.run"}}
    (tmp_path / "record.json").write_text(json.dumps(content))
    assert marked(Record.read(tmp_path / "record.json")).stale
