"""Reports how a data file was read, as a line for the user and a digest for the store."""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np


class Readings(list[str]):
    """A line for each file read. `digest` changes with the numbers read, and with nothing else."""

    digest = ""


_collected: ContextVar[Readings | None] = ContextVar("readings", default=None)


@contextmanager
def readings() -> Iterator[Readings]:
    """Collects the lines that the readers would otherwise print on stderr."""
    token = _collected.set(lines := Readings())
    try:
        yield lines
    finally:
        _collected.reset(token)


def announce(name: str, *facts: str, content: Iterable[np.typing.ArrayLike]) -> None:
    line = " ".join(f"{name}: {'; '.join(filter(None, facts))}".split())
    line = line.encode("utf-8", "backslashreplace").decode()
    if (lines := _collected.get()) is None:
        print(f"read {line}", file=sys.stderr)
        return
    lines.append(line)
    digest = hashlib.sha256(lines.digest.encode())
    for part in content:
        values = np.add(part, 0.0, dtype=np.float64, order="C")  # which also turns -0 into 0
        digest.update(str(values.shape).encode())
        digest.update(values.astype("<f8", copy=False).data)
    lines.digest = digest.hexdigest()
