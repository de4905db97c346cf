"""The labels of rows and columns, as data. Their text is made from them, and never read back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from solvers.core.errors import InputError

SEED, SOLVER_SEED = SEEDS = "problem.seed", "solver.seed"  # the settings that make replicates
LABELS_FORMAT = 6  # the format of records with which labels.json last changed


@dataclass(frozen=True)
class ShownSetting:
    """A setting as a label shows it, such as n=200."""

    setting: str  # such as problem.n; empty if it is only text in a row's name in a table's file
    name: str
    value: str
    is_number: bool = False

    @classmethod
    def of(cls, setting: str, value: str, is_number: bool = False) -> ShownSetting:
        """The setting under its name without the section, so that problem.n shows as n."""
        return cls(setting, setting.partition(".")[2] or setting, value, is_number)

    @property
    def text(self) -> str:
        return f"{self.name}={self.value}"


@dataclass(frozen=True)
class Label:
    """A problem's or a solver's name, with the settings that tell it from others of that name."""

    name: str
    shown_settings: tuple[ShownSetting, ...] = ()
    remark: str = ""  # such as "version 2", for runs that no setting tells apart

    @property
    def text(self) -> str:
        remark = f"({self.remark})" if self.remark else ""
        parts = [self.name, *(each.text for each in self.shown_settings), remark]
        return " ".join(part for part in parts if part)

    @property
    def settings(self) -> list[str]:
        return [each.setting for each in self.shown_settings if each.setting]

    def without(self, *settings: str) -> Label:
        kept = tuple(each for each in self.shown_settings if each.setting not in settings)
        return replace(self, shown_settings=kept)

    def with_settings(self, settings: Iterable[ShownSetting]) -> Label:
        """The label with these settings at its end. They replace any old values of theirs."""
        added = tuple(settings)
        kept = self.without(*(each.setting for each in added)).shown_settings
        return replace(self, shown_settings=(*kept, *added))


@dataclass(frozen=True)
class Position:
    """Where a study showed a run: the labels of its row and column, and their positions."""

    row: Label
    column: Label
    row_number: int = 0
    column_number: int = 0
    row_key: str = ""  # the row's instance_key, if the run's column has another tolerance
    has_own_limits: bool = False  # whether that study gave the row's solvers different limits


def positions_text(positions: Sequence[Position]) -> str:
    """The content of a run's labels.json. It calls positions "places", and settings "words"."""
    stored = [
        asdict(each) | {"row": _as_stored(each.row), "column": _as_stored(each.column)}
        for each in positions
    ]
    content = {"format_version": LABELS_FORMAT, "places": stored}
    return json.dumps(content, indent=1) + "\n"


def read_positions(content: bytes) -> list[Position]:
    """The positions in a labels.json. Any other content raises an error."""
    stored = json.loads(content)
    if stored["format_version"] > LABELS_FORMAT:
        raise InputError(f"format {stored['format_version']} needs a later acgbench")
    return [
        Position(
            _label(each["row"]),
            _label(each["column"]),
            int(each["row_number"]),
            int(each["column_number"]),
            str(each["row_key"]),
            bool(each.get("has_own_limits")),
        )
        for each in stored["places"]
    ]


def _as_stored(label: Label) -> dict[str, Any]:
    shown = [asdict(each) for each in label.shown_settings]
    return {"name": label.name, "words": shown, "remark": label.remark}


def _label(stored: dict[str, Any]) -> Label:
    shown = tuple(ShownSetting(**each) for each in stored["words"])
    texts = [stored["name"], stored["remark"]]
    texts += [text for each in shown for text in (each.setting, each.name, each.value)]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("a label must be text")
    return Label(stored["name"], shown, stored["remark"])
