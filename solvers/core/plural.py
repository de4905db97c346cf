"""Counts in messages."""

from __future__ import annotations


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """The count with the words that agree with it: "1 run is", "2 runs are"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
