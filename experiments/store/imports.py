"""What a user's files held when Python imported them, since an edit does not reach loaded code.

Importing this module puts a finder on `sys.meta_path` that finds nothing, and only takes notes.
"""

import inspect
import os
import site
import sys
import sysconfig
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from itertools import count
from pathlib import Path
from types import ModuleType

from experiments.store.paths import ROOT, SHARED_NAMES

START_TIME_FIELD = 19  # of /proc/self/stat, counted from the field after the program's name


@dataclass(frozen=True)
class Loading:
    """One import of a file."""

    content: bytes
    order: int  # among all imports
    is_reload: bool = False


def loading_of(path: Path) -> Loading | None:
    """The last import of a module's file, or None if the file may have been edited since."""
    if path not in _loadings and _changed_at(path) < _PROCESS_BEGAN:
        _loadings[path] = Loading(path.read_bytes(), order=0)
    return _loadings.get(path)


def is_users_file(file: str | Path) -> bool:
    """Whether code of this file name is neither ours nor a library's. A notebook's cell is."""
    return not f"{Path(file).resolve()}{os.sep}".startswith(_NOT_THE_USERS)


class _Watcher:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> None:
        """Note the file that is about to be imported. Only a reload has a `target`."""
        if path and all(f"{folder}{os.sep}".startswith(_NOT_THE_USERS) for folder in path):
            return
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            _note(spec.origin, is_reload=target is not None)


def _note(file: str, is_reload: bool = False) -> None:
    if file.endswith(".py") and is_users_file(file):
        with suppress(OSError):
            path = Path(file).resolve()
            _loadings[path] = Loading(path.read_bytes(), next(_orders), is_reload)


def _note_imports_under_way() -> None:
    """A user's module may be what is importing us."""
    frame = inspect.currentframe()
    while frame:
        if frame.f_code.co_name == "<module>":
            _note(frame.f_code.co_filename)
        frame = frame.f_back


def _changed_at(path: Path) -> float:
    """A copy can keep a file's time of modification, but on POSIX not its time of change."""
    found = path.stat()
    return found.st_ctime if os.name == "posix" else found.st_mtime


def _process_began() -> float:
    """To a hundredth of a second on Linux. Elsewhere the present has to stand in for it."""
    now = time.time()
    with suppress(OSError, AttributeError, ValueError, IndexError):
        fields = Path("/proc/self/stat").read_text().rpartition(")")[2].split()
        since_boot = (int(fields[START_TIME_FIELD]) + 1) / os.sysconf("SC_CLK_TCK")
        return now - (time.clock_gettime(time.CLOCK_BOOTTIME) - since_boot)
    return now


def _not_the_users() -> tuple[str, ...]:
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    folders = [*map(Path, libraries), *(ROOT / name for name in SHARED_NAMES)]
    return tuple(f"{each}{os.sep}" for folder in folders for each in (folder, folder.resolve()))


_NOT_THE_USERS = _not_the_users()
_PROCESS_BEGAN = _process_began()
_loadings: dict[Path, Loading] = {}
_orders = count(1)

_note_imports_under_way()
sys.meta_path.insert(0, _Watcher())
