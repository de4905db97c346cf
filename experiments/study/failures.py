"""What `compare` says of the runs that did not take place."""

import warnings

from experiments.report.text import plain
from experiments.runs.outcome import Outcome
from experiments.store.labels import Label, Position
from solvers.core.errors import InputError
from solvers.core.status import Status

ERRORS = "warn", "raise"
CALLER = 4  # how far up the stack the call of `compare` is from the warning on a run


class Failures:
    """Warns of the runs that raised or were skipped, as soon as some other run has a result.

    If `errors` is "raise", the first error is raised instead.
    """

    def __init__(self, errors: str) -> None:
        self._raises = errors == "raise"
        self._has_result = False
        self._first_error: Exception | None = None
        self._waiting: list[str] = []
        self._skipped: set[tuple[Label, str | None]] = set()

    def enter(self, outcome: Outcome, position: Position) -> None:
        """Handle the outcome of one cell: warn of its failure, now or later, or raise its error."""
        record = outcome.record
        cell = f"{plain(position.column.text)} on {plain(position.row.text)}"
        if outcome.error:
            if outcome.error.__traceback__ is None and outcome.traceback:
                outcome.error.add_note(f"In a worker: {record.message}")
            if self._raises:
                raise outcome.error
            self._first_error = self._first_error or outcome.error
            repeat = f", repeat {record.repeat}," if record.repeat else ""
            self._waiting.append(f"{cell}{repeat} failed: {record.message}")
        elif record.status == Status.SKIPPED:
            if (position.column, record.message) not in self._skipped:
                self._skipped.add((position.column, record.message))
                self._waiting.append(f"{cell} is skipped, like any such row: {record.message}")
        else:
            self._has_result = True
        while self._has_result and self._waiting:
            depth = CALLER + bool(record.repeat)
            warnings.warn(self._waiting.pop(0), RuntimeWarning, stacklevel=depth)

    def raise_if_nothing_is_left(self) -> None:
        if self._waiting:
            raise self._first_error or InputError(self._waiting[0])
