"""What the system tells of this process: when it began, and how long it has been kept waiting."""

import os
import time
from contextlib import suppress
from pathlib import Path

from solvers.core.clock import IMPORTED_AT

START_TIME_FIELD = 19  # in /proc/self/stat, counted from the field after the program's name


def changed_at(path: Path) -> float:
    """When a file last changed. On POSIX we take ctime, since a copy can keep an old mtime."""
    found = path.stat()
    return found.st_ctime if os.name == "posix" else found.st_mtime


def _process_began() -> float:
    """When this process began: to 0.01 s on Linux, and elsewhere when acgbench was imported."""
    with suppress(OSError, AttributeError, ValueError, IndexError):
        fields = Path("/proc/self/stat").read_text().rpartition(")")[2].split()
        since_boot = (int(fields[START_TIME_FIELD]) + 1) / os.sysconf("SC_CLK_TCK")
        return time.time() - (time.clock_gettime(time.CLOCK_BOOTTIME) - since_boot)
    return IMPORTED_AT


PROCESS_BEGAN = _process_began()


def queued_seconds() -> float:
    """How long this thread has waited for a free core in all. It is 0 except on Linux."""
    with suppress(OSError, ValueError, IndexError):
        return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return 0.0
