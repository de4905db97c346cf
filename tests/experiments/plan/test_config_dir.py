"""A second config_dir never runs the first one's modules."""

import sys
from pathlib import Path

import pytest

from acgbench import InputError, compare

MODEL = """
import numpy as np
import acgbench
from parts.offset import OFFSET

def make():
    return acgbench.Composite(lambda x: (x @ x + OFFSET, 2 * x), np.ones(2), jac=True)
"""


@pytest.fixture(autouse=True)
def forgotten(elsewhere, monkeypatch, restart):
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    restart("model", "parts", "parts.offset")


def project(offset, modules_in):
    conf = Path(f"v{offset}/conf")
    (conf / "problem").mkdir(parents=True)
    (conf / "problem/mine.yaml").write_text("_target_: model.make\n")
    (conf / modules_in / "parts").mkdir()
    (conf / modules_in / "model.py").write_text(MODEL)
    (conf / modules_in / "parts/offset.py").write_text(f"OFFSET = {offset}\n")
    return conf


def least(conf):
    return round(compare("mine", ["fista"], config_dir=conf, results_dir="r").runs.objective[0])


@pytest.mark.parametrize("modules_in", [".", ".."])
def test_each_folder_runs_its_own(modules_in):
    first, second = project(1, modules_in), project(5, modules_in)
    assert [least(first), least(second), least(first)] == [1, 5, 1]
    (second / modules_in / "model.py").unlink()
    with pytest.raises(InputError, match=r"can't import model\.make"):
        least(second)


def test_a_first_folder_that_the_caller_has_put_on_the_path_is_named():
    first, second = project(1, "."), project(5, ".")
    sys.path.insert(0, str(first.resolve()))
    assert least(first) == 1
    with pytest.raises(InputError, match=r"the module model would be .*v1"):
        least(second)
