"""Stored files that people have touched are named and left out, or read as they were."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from experiments.report.traces import trace_frame
from experiments.store.folder import Store
from experiments.store.index import write_index
from experiments.store.record import Record

TESTS = Path(__file__).parents[1]


@pytest.fixture
def folder(tmp_path):
    """The folder of a stored run, in `results`."""
    shutil.copytree(TESTS / "format_1", tmp_path / "results")
    return next((tmp_path / "results/runs").iterdir())


DAMAGE = {
    "semicolons": lambda text: text.replace(b",", b";").replace(b".", b","),
    "a byte that is no text": lambda text: text[:200] + b"\xff" + text[201:],
    "a letter in a number": lambda text: text.replace(b"2.649", b"2.6x9"),
    "a zero byte": lambda text: text.replace(b"2.649", b"2.6\x009"),
    "a comma for a point": lambda text: text.replace(b"2.649", b"2,649"),
    "a point for a comma": lambda text: text.replace(b"\n1,0.0006294,2,", b"\n1,0.0006294.2,"),
    "sorted": lambda text: b"\n".join(sorted(text.splitlines(), reverse=True)),
    "cut after a line": lambda text: b"".join(text.splitlines(keepends=True)[:9]),
    "cut within its last line": lambda text: text[:-12],
    "saved as UTF-16": lambda text: text.decode().encode("utf-16"),
    "emptied": lambda text: b"",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_trace_is_named_once_and_left_out(folder, capsys, damage):
    (path := folder / "trace.csv").write_bytes(DAMAGE[damage](path.read_bytes()))
    record = Record.read(folder / "record.json")
    assert trace_frame(record).empty and trace_frame(record).empty
    assert capsys.readouterr().err.count(str(path)) == 1


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", ", ").encode(),
        lambda text: text.replace("\n", ",\n  \n").encode(),
        lambda text: (text + ",,,,,,,,,,\n\n").encode(),
    ],
)
def test_a_trace_that_was_only_saved_again_reads_as_it_did(folder, saved):
    record = Record.read(folder / "record.json")
    before = trace_frame(record)
    (path := folder / "trace.csv").write_bytes(saved(path.read_text()))
    assert len(before) and trace_frame(record).equals(before)


@pytest.mark.slow
def test_a_report_goes_on_without_a_trace(folder, cli):
    (folder / "trace.csv").write_text("iteration;seconds\n1;0,5\n")
    code, _, err = cli("report")
    assert code == 0 and "trace.csv" in err and Path("results/report/profiles.png").exists()


def leaves(content, path=()):
    for key, value in content.items():
        yield (*path, key)
        if isinstance(value, dict) and key != "probe":
            yield from leaves(value, (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("wrong", ["text", [1], None, True])
def test_no_value_of_the_wrong_type_breaks_a_report(tmp_path, cli, wrong):
    cli("problem=qsdp", "problem.n=6", "problem.l=3")
    (path,) = Path("results").glob("runs/*/record.json")
    shutil.copytree(TESTS / "format_1/runs", "results/runs", dirs_exist_ok=True)
    original = path.read_text()
    for *parents, key in leaves(json.loads(original)):
        holder = content = json.loads(original)
        for parent in parents:
            holder = holder[parent]
        was, holder[key] = holder[key], wrong
        path.write_text(json.dumps(content))
        code, _, err = cli("report", "--no-figures")
        assert code == 0, (key, err)
        if not parents and wrong is not None and was is not None and type(was) is not type(wrong):
            assert str(path) in err, key


def test_adding_a_run_reads_no_other_record(folder, monkeypatch):
    def add(name):
        shutil.copytree(folder, copy := folder.with_name(name))
        content = json.loads((copy / "record.json").read_text())
        (copy / "record.json").write_text(json.dumps(content | {"run": name}))

    def listed():
        write_index(store := Store(folder.parents[1]))
        return set(pd.read_csv(store.index).run)

    add("second")
    assert listed() == {folder.name, "second"}
    add("third")
    read = []
    with monkeypatch.context() as patch:
        patch.setattr(Record, "read", lambda path, own=Record.read: read.append(path) or own(path))
        assert listed() == {folder.name, "second", "third"}
    assert [path.parent.name for path in read] == ["third"]
    shutil.rmtree(folder.with_name("second"))
    assert listed() == {folder.name, "third"}
