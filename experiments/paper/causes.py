"""Why a value of ours differs from the published one."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from experiments.store.paths import CONF


@dataclass(frozen=True)
class Cause:
    name: str
    because: str = ""  # our evidence for it
    command: str = ""  # the arguments of run.py for a run that shows it and is not stored
    see: str = ""  # the section of the report's studies whose stored runs show it

    @property
    def text(self) -> str:
        """As the scoreboard gives it."""
        text = f"{self.name}, as {self.because}" if self.because else self.name
        if self.command:
            text += f": python run.py {self.command}"
        if self.see:
            text += f": see studies.md#{self.see}"
        return text


UNKNOWN = Cause("unknown")
ROUNDING = Cause(
    "rounding", "our repeats, whose starts differ in their last digits, match or enclose the value"
)
DRAW = Cause("the draw", "other draws of ours match or enclose the value", see="other-draws")


def stated_cause(table: str, row: str, solver: str, metric: str) -> Cause | None:
    """The cause that conf/causes.yaml gives for a value, if any."""
    cell = {"tables": table, "rows": row, "solvers": solver, "metrics": metric}
    for entry in _entries():
        if all(own in entry.get(key, [own]) for key, own in cell.items()):
            evidence = {key: entry[key] for key in ("because", "command", "see") if key in entry}
            return Cause(entry["cause"], **evidence)
    return None


@cache
def _entries() -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = yaml.safe_load((CONF / "causes.yaml").read_bytes())
    return entries
