"""Saying how a data file was understood."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("readings", default=None)


@contextmanager
def readings() -> Iterator[list[str]]:
    """Collects the lines that the readers would otherwise print on stderr."""
    lines: list[str] = []
    token = _collected.set(lines)
    try:
        yield lines
    finally:
        _collected.reset(token)


def announce(name: str, *facts: str) -> None:
    line = " ".join(f"{name}: {'; '.join(filter(None, facts))}".split())
    line = line.encode("utf-8", "backslashreplace").decode()
    if (lines := _collected.get()) is None:
        print(f"read {line}", file=sys.stderr)
    else:
        lines.append(line)
