"""What the system tells of this process: when it began, and how long it has been kept waiting."""

import os
import time
from contextlib import suppress
from pathlib import Path

from solvers.core.clock import IMPORTED_AT

START_TIME_FIELD = 19  # of /proc/self/stat, counted from the field after the program's name


def changed_at(path: Path) -> float:
    """A copy can keep a file's time of modification, but on POSIX not its time of change."""
    found = path.stat()
    return found.st_ctime if os.name == "posix" else found.st_mtime


def _process_began() -> float:
    """To a hundredth of a second on Linux. Elsewhere our own import has to stand in for it."""
    with suppress(OSError, AttributeError, ValueError, IndexError):
        fields = Path("/proc/self/stat").read_text().rpartition(")")[2].split()
        since_boot = (int(fields[START_TIME_FIELD]) + 1) / os.sysconf("SC_CLK_TCK")
        return time.time() - (time.clock_gettime(time.CLOCK_BOOTTIME) - since_boot)
    return IMPORTED_AT


PROCESS_BEGAN = _process_began()


def queued_seconds() -> float:
    """How long this thread has waited for a free core in all. Only Linux tells."""
    with suppress(OSError, ValueError, IndexError):
        return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return 0.0
