"""Whether a run follows its paper's text, the authors' code, or a choice of ours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from experiments.store.identity import as_first_released
from experiments.store.paths import CONF
from experiments.store.record import Record

PRINTED, RELEASED, FITTED = FORMS = "printed", "released", "fitted"  # ever further from the text


@dataclass(frozen=True)
class Departure:
    """One way in which a solver may differ from its paper's text."""

    form: str
    change: str  # what it does instead, as the rest of a sentence that begins with "it"
    when: Mapping[str, Any] = field(default_factory=dict, compare=False)  # the settings that do so


def method_of(run: Record) -> str:
    """The papers' method that a run is a form of, such as up for up_released; empty if none."""
    return str(_entry(run).get("method", ""))


def departures_of(run: Record) -> list[Departure]:
    """Every way in which a run differs from its paper's text."""
    possible = [Departure(**each) for each in _entry(run).get("departures", ())]
    settings = as_first_released(run.config["solver"])
    return [
        departure
        for departure in possible
        if all(settings.get(name) == value for name, value in departure.when.items())
    ]


def form_of(run: Record) -> str:
    """One of `FORMS`, or empty for a solver that is not from the papers."""
    if not method_of(run):
        return ""
    forms = [departure.form for departure in departures_of(run)]
    return max(forms, key=FORMS.index, default=PRINTED)


def _entry(run: Record) -> Mapping[str, Any]:
    return _methods().get(str(run.config["solver"].get("_target_")), {})


@cache
def _methods() -> dict[str, dict[str, Any]]:
    methods: dict[str, dict[str, Any]] = yaml.safe_load((CONF / "forms.yaml").read_bytes())
    return methods
