"""Names for runs, made of the settings that tell them apart."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from experiments.store.identity import unkeyed_values
from experiments.store.job import SECTIONS, Config
from experiments.store.record import Record
from experiments.store.targets import arguments


def setting(value: object, digits: int = 6) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _settings(section: Config) -> Config:
    """A record that is older than a setting ran with its first default."""
    return dict(_flat(unkeyed_values().get(section.get("_target_", ""), {}) | arguments(section)))


def settings_of(record: Record) -> Config:
    """All of a run's settings, named as on the command line."""
    sections = ((name, _settings(record.config[name])) for name in SECTIONS)
    return {f"{name}.{key}": value for name, each in sections for key, value in each.items()}


def without(label: str, name: str) -> str:
    """A label less its word name=value."""
    return " ".join(word for word in label.split(" ") if not word.startswith(f"{name}="))


def solver_settings(record: Record) -> Config:
    return _settings(record.config["solver"])


def solver_labels(records: Sequence[Record]) -> list[str]:
    # Defaults differ by problem, so only runs on one problem count as variants.
    return _labels(
        records, lambda run: run.solver, solver_settings, lambda run: f"{run.problem} {run.solver}"
    )


def instance_labels(records: Sequence[Record], seeds: bool = True) -> list[str]:
    """With seeds=False, the draws of one instance share a label."""

    def name(record: Record) -> str:
        same = record.instance == record.problem
        return record.problem if same else f"{record.problem} {record.instance}"

    def settings(record: Record) -> Config:
        found = _settings(record.config["problem"])
        stop = record.config["stop"]
        found |= {"tol": stop["tol"], "relative": stop.get("relative", True)}
        return {key: value for key, value in found.items() if seeds or key != "seed"}

    names = _labels(records, name, settings, name)
    # Only the key tells apart runs on a data file before and after it changed.
    keys: dict[tuple[str, object], dict[str, int]] = defaultdict(dict)
    versions = [
        keys[label, run.seed].setdefault(run.instance_key, len(keys[label, run.seed]) + 1)
        for label, run in zip(names, records, strict=True)
    ]
    changed = {label for (label, _), known in keys.items() if len(known) > 1}
    return [
        f"{label} (data version {version})" if label in changed else label
        for label, version in zip(names, versions, strict=True)
    ]


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _labels(
    records: Sequence[Record],
    name: Callable[[Record], str],
    settings: Callable[[Record], Config],
    group: Callable[[Record], str],
) -> list[str]:
    """Each record's name, with the settings that vary within some group of that name."""
    first_seen: dict[str, Config] = {}
    varying: dict[str, set[str]] = defaultdict(set)
    for record in records:
        own = settings(record)
        first = first_seen.setdefault(group(record), own)
        varying[name(record)] |= {key for key in own | first if own.get(key) != first.get(key)}

    def label(record: Record, digits: int) -> str:
        own = settings(record)
        shown = (f"{key}={setting(own.get(key), digits)}" for key in sorted(varying[name(record)]))
        return " ".join([name(record), *shown])

    short, exact = ([label(record, digits) for record in records] for digits in (6, 17))
    return short if len(set(short)) == len(set(exact)) else exact
