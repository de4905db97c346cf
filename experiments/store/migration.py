"""Giving a record of any released format today's shape. No other module knows the old ones.

A value that a format did not record stays empty. CHANGELOG.md lists what each lacks.
"""

import json
from copy import deepcopy
from functools import cache
from typing import Any

from experiments.store.identity import as_first_released, for_tolerance
from experiments.store.names import is_ours
from experiments.store.paths import CONF
from experiments.store.targets import OUTSIDE
from solvers.core.errors import InputError

FORMAT_VERSION = 6

Content = dict[str, Any]  # of a record.json


def migrated(content: Content) -> Content:
    """The record as today's code reads it. Its `format_version` still says what wrote it."""
    version = content["format_version"]
    if type(version) is not int or version < 1:
        raise InputError(f"its format_version can't be {json.dumps(version)[:40]}")
    if version > FORMAT_VERSION:
        raise InputError(f"format {version} needs a later acgbench")
    for step in STEPS[version - 1 :]:
        content = content | step(content)
    return content


def _after_1(content: Content) -> Content:
    """Format 1 had no probes, so we add those that were taken with the release that wrote it."""
    probe = _probes_of_format_1().get(f"{content['problem']} {content['solver']}")
    return {"probe": deepcopy(probe)}


def _after_2(content: Content) -> Content:
    """Format 2 left stop.relative out of its keys."""
    stop = content["config"]["stop"]
    return {name: for_tolerance(content[name], stop) for name in ("key", "instance_key")}


def _after_3(content: Content) -> Content:
    """In format 3, a missing seed meant the first default, and `sources` had our modules too."""
    config = content["config"]
    first = as_first_released(config["problem"])
    seed = {"seed": first["seed"]} if "seed" in first else {}
    sources = content.get("sources")
    return {
        "config": config | {"problem": config["problem"] | seed},
        "sources": sources and [each for each in sources if not is_ours(each["module"])],
    }


def _after_4(content: Content) -> Content:
    """Format 4 had no warm-up. It counted outside solvers otherwise, so their runs are stale."""
    changes: Content = {"config": content["config"] | {"warm_up": False}}
    if content["config"]["solver"]["_target_"] == OUTSIDE:
        changes["edited"] = {"solvers.core.task": "before format 5"}
    return changes


def _after_5(content: Content) -> Content:
    """Format 5 did not record edits of built-in code, so only the probe can check such a run."""
    return {"edited": content.get("edited", {})}


STEPS = _after_1, _after_2, _after_3, _after_4, _after_5  # each gives the fields that change


@cache
def _probes_of_format_1() -> dict[str, Content]:
    lines = (CONF / "probes" / "format_1.jsonl").read_text("utf-8").splitlines()
    return {entry["pair"]: entry for entry in map(json.loads, lines)}
