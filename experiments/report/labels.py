"""A run's settings, and adding to labels the settings that tell their runs apart."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from experiments.store.identity import unkeyed_values
from experiments.store.job import CONDITIONS, SECTIONS, Config
from experiments.store.labels import SEED, Label, ShownSetting
from experiments.store.objects import GONE
from experiments.store.record import LIMITS, Record
from experiments.store.start import are_alike
from experiments.store.targets import ONCE, arguments
from solvers.core.stopping.stop import PAPER

STOP_DEFAULTS = {"relative": True, "rule": PAPER}  # a config may leave these out
TOLERANCE = "stop.tol", "stop.relative", "stop.rule"
SHORT, EXACT = 6, 17  # digits of a setting in a label


def setting(value: object, digits: int = SHORT) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def settings_of(record: Record, *sections: str) -> Config:
    """A run's settings, named as on the command line: all, or those of some sections.

    A record that is older than a setting ran with its first default.
    """
    found: Config = {}
    for name in sections or SECTIONS:
        section = record.config[name]
        first = STOP_DEFAULTS if name == "stop" else unkeyed_values().get(section["_target_"], {})
        found.update(_flat(first | arguments(section), f"{name}."))
    return found


def conditions_of(record: Record) -> Config:
    """The settings that are no part of a run's key, and yet change its record."""
    limits = {f"stop.{name}": getattr(record.stop, name) for name in LIMITS.values()}
    return limits | {name: record.config[name] for name in CONDITIONS}


def instance_settings(record: Record) -> Config:
    """The settings of a run's problem and of its tolerance."""
    stop = settings_of(record, "stop")
    return settings_of(record, "problem") | {key: stop[key] for key in TOLERANCE}


def as_key(settings: Config) -> str:
    """Text that is equal for equal settings, in which 2.0 is 2."""
    whole = {
        k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in settings.items()
    }
    return json.dumps(whole, sort_keys=True)


def _flat(settings: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def has_unknown_problem(record: Record) -> bool:
    """Whether a run's key says nothing of its problem, as for one defined in a notebook."""
    return ONCE in record.config["problem"]


def draws(runs: Sequence[Record], kinds: Sequence[Hashable]) -> list[tuple[Hashable, int]]:
    """A key for each run's instance: its kind, and a number.

    `kinds` groups the runs by their settings. Within a kind, runs get different numbers if their
    problems' fingerprints differ.
    """
    seen: dict[Hashable, list[list[float]]] = defaultdict(list)
    found = []
    for run, kind in zip(runs, kinds, strict=True):
        if has_unknown_problem(run) and run.fingerprint is None:
            kind = run.instance_key
        known = seen[kind]
        alike = (n for n, other in enumerate(known) if are_alike(run.fingerprint, other))
        number = next(alike, len(known))
        if number == len(known) and run.fingerprint is not None:
            known.append(run.fingerprint)
        found.append((kind, number))
    return found


def default_row(record: Record) -> Label:
    """The row label of a run that no study has labelled."""
    same = record.instance == record.problem
    return Label(record.problem if same else f"{record.problem} {record.instance}")


def rows_told_apart(labels: Sequence[Label], runs: Sequence[Record]) -> list[Label]:
    """The labels, with the settings of problem and tolerance in which runs of one label differ."""
    labels = _with_shared_settings(labels, runs)
    seedless = [label.without(SEED) for label in labels]
    settings = [instance_settings(run) for run in runs]
    return _with_shared_settings(_told_apart(labels, settings, seedless, seedless), runs)


def columns_told_apart(labels: Sequence[Label], runs: Sequence[Record]) -> list[Label]:
    """The labels, with whatever differs between the solvers that have the same one."""
    texts = [label.text for label in labels]
    labels = _told_apart(labels, [{"solver": run.solver} for run in runs], texts, texts)
    settings = [settings_of(run, "solver") for run in runs]
    for _ in range(2):  # a label that gains a setting may then equal another
        texts = [label.text for label in labels]
        # Defaults differ by problem, so only runs on one problem count as variants.
        groups = [(text, run.problem) for text, run in zip(texts, runs, strict=True)]
        labels = _told_apart(labels, settings, texts, groups)
    targets = (run.config["solver"]["_target_"] for run in runs)
    code = [{} if target == GONE else {"code": target} for target in targets]
    known = [(label.text, bool(own)) for label, own in zip(labels, code, strict=True)]
    return _told_apart(labels, code, known, known)


def cells_told_apart(
    columns: Sequence[Label], rows: Sequence[Label], runs: Sequence[Record]
) -> list[Label]:
    """The columns, with the limits, threads and the like in which the runs of one cell differ."""
    texts = [column.text for column in columns]
    cells = [(row.text, text) for row, text in zip(rows, texts, strict=True)]
    return _told_apart(columns, [*map(conditions_of, runs)], texts, cells)


def _told_apart(
    labels: Sequence[Label],
    settings: Sequence[Config],
    families: Sequence[Hashable],
    groups: Sequence[Hashable],
) -> list[Label]:
    """Add to each label the settings that are needed to tell it from others.

    The four sequences have an entry for each run. If a setting varies within a group, it is added
    to all labels of that group's family. Values get six digits, unless that makes two alike.
    """
    first_seen: dict[Hashable, Config] = {}
    varying: dict[Hashable, set[str]] = defaultdict(set)
    for own, family, group in zip(settings, families, groups, strict=True):
        first = first_seen.setdefault(group, own)
        varying[family] |= {key for key in own | first if own.get(key) != first.get(key)}

    def extended(digits: int) -> list[Label]:
        return [
            _with_missing(label, own, varying[family], digits)
            for label, own, family in zip(labels, settings, families, strict=True)
        ]

    short, exact = extended(SHORT), extended(EXACT)
    return short if len(set(short)) == len(set(exact)) else exact


def _with_shared_settings(labels: Sequence[Label], runs: Sequence[Record]) -> list[Label]:
    """The labels, completed so that if one row of a problem shows a setting, all its rows do."""
    named: dict[str, set[str]] = defaultdict(set)
    for label in labels:
        if label.name:
            named[label.name].update(label.settings)
    shared = []
    for label, run in zip(labels, runs, strict=True):
        own = settings_of(run, "problem", "stop")
        shared.append(_with_missing(label, own, named[label.name] & own.keys(), SHORT))
    return shared


def _with_missing(label: Label, settings: Config, keys: set[str], digits: int) -> Label:
    shown = (
        ShownSetting.of(
            key, setting(settings.get(key), digits), type(settings.get(key)) in (int, float)
        )
        for key in keys - set(label.settings)
    )
    return label.with_settings(sorted(shown, key=lambda each: each.name))
