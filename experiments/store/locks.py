"""Locks that keep two processes off one job, or off the index. They leave no file behind."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

# The errors that a file system gives if it has no locks.
WITHOUT_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP


@contextmanager
def locked(path: Path, before_waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Hold the lock at `path`. If another process has it, call `before_waiting`, and wait."""
    lock = FileLock(path, fallback_to_soft=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            before_waiting()
            lock.acquire()
    except OSError as error:
        if error.errno not in WITHOUT_LOCKS:
            raise
        path.unlink(missing_ok=True)
        cause = f"the file system of {path.parent} has no locks; choose a results_dir on another"
        raise OSError(cause) from error
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()


def clear_unheld(folder: Path) -> None:
    """Remove the locks that killed processes have left in a folder."""
    for path in folder.glob("*"):
        with suppress(OSError), FileLock(path, timeout=0, fallback_to_soft=False):
            path.unlink()
