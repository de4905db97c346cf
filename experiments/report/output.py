"""The files that a command generates. One that we did not write is never replaced."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from experiments.store.files import replacing, write_text
from solvers.core.errors import InputError

LIST = "generated.sha256"  # in the folder: the digest and name of each file, as sha256sum has them
MOST_NAMED = 5


class Output:
    """Collects the files for one folder, and writes them together once all are known."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._contents: dict[str, bytes | None] = {}  # by name; None for one that is to go

    def add(self, name: str, content: str | bytes) -> None:
        """Add a file to be written. `name` is its path in the folder, as in tables/table_7.md."""
        if isinstance(content, str):
            content = content.encode("utf-8", "backslashreplace")
        self._contents[name] = content

    def drop(self, name: str) -> None:
        """Have a file deleted, if it is ours."""
        self._contents[name] = None

    def names(self) -> set[str]:
        """The names of our files in the folder, those of earlier commands included."""
        earlier = {name for name in self._listed() if (self.folder / name).is_file()}
        return earlier | {name for name, content in self._contents.items() if content is not None}

    def read(self, name: str) -> bytes:
        """The content that one of our files will have after `write`."""
        return self._contents.get(name) or (self.folder / name).read_bytes()

    def check(self, names: Iterable[str]) -> None:
        """Stop if any of these files is there, and is not as we wrote it."""
        listed = self._listed()
        foreign = [str(self.folder / name) for name in names if self._is_foreign(name, listed)]
        if foreign:
            more = f" and {len(foreign) - MOST_NAMED} more" if len(foreign) > MOST_NAMED else ""
            raise InputError(
                f"this would replace {', '.join(foreign[:MOST_NAMED])}{more}, which acgbench has "
                "no record of writing; move or delete what is named, or choose another folder"
            )

    def write(self) -> None:
        """Write every file that has changed, or none at all if one of them is not ours."""
        files = {name: content for name, content in self._contents.items() if content is not None}
        digests = {name: {_digest(content)} for name, content in files.items()}
        changed = [name for name in files if {self._digest_of(name)} != digests[name]]
        self.check(changed)
        listed = self._listed()
        gone = [
            name for name in self._contents.keys() - files if not self._is_foreign(name, listed)
        ]
        # Both versions are listed meanwhile, so that a crash leaves no file of ours unknown.
        self._list(listed | {name: listed[name] | digests[name] for name in changed})
        for name in changed:
            with replacing(self.folder / name) as file:
                file.write(files[name])
        for name in gone:
            (self.folder / name).unlink(missing_ok=True)
        self._list({name: each for name, each in (listed | digests).items() if name not in gone})

    def _is_foreign(self, name: str, listed: Mapping[str, set[str]]) -> bool:
        return (self.folder / name).exists() and self._digest_of(name) not in listed.get(name, ())

    def _digest_of(self, name: str) -> str | None:
        path = self.folder / name
        return _digest(path.read_bytes()) if path.is_file() else None

    def _listed(self) -> defaultdict[str, set[str]]:
        listed = defaultdict(set)
        for line in filter(None, map(str.strip, self._list_text().splitlines())):
            digest, _, name = line.partition("  ")
            listed[name].add(digest)
        return listed

    def _list(self, listed: Mapping[str, set[str]]) -> None:
        lines = (
            f"{digest}  {name}\n" for name in sorted(listed) for digest in sorted(listed[name])
        )
        text = "".join(lines)
        if text != self._list_text():
            write_text(self.folder / LIST, text)

    def _list_text(self) -> str:
        path = self.folder / LIST
        return path.read_text("utf-8-sig", "replace") if path.exists() else ""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
