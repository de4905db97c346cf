"""Recognises a copy of one of the papers' data sets by its numbers, however it was packed."""

from collections.abc import Callable
from functools import partial

from problems.data.files import open_files
from problems.data.matrices import read_matrix
from problems.data.ratings import load_ratings
from problems.data.reading import readings
from solvers.core.errors import InputError

MOVIELENS_FILES = ("u.data", "ml-100k.inter")  # in the owner's archive, and in the wheel
MOVIELENS_DIGEST = "64f77d38399aab2f0628f6c7994e2524f92c79cacae8b722fa955d530b5126ff"
FACE_COUNT = 400
FACES_DIGESTS = (
    "c41851a143889767c28c21527110f24a98928224bc3295cb66c70356256440e5",  # the owner's
    "6ea4109b2980fe89abeaaafdae49c61726af68fc60b92541a582c1a1968d416c",  # the wheel's, repaired
)


def is_movielens(path: str | None) -> bool:
    """Whether the data are MovieLens 100K. To save time, only a file named like it is read."""
    if path is None:
        return True
    with open_files(path) as files:
        has_its_file = any(file.basename in MOVIELENS_FILES for file in files)
    return has_its_file and _digest(partial(load_ratings, path)) == MOVIELENS_DIGEST


def is_faces(path: str | None) -> bool:
    """Whether the data are the AT&T faces. To save time, only a set of 400 PGM files is read."""
    if path is None:
        return True
    with open_files(path) as files:
        count = sum(file.basename.endswith(".pgm") for file in files)
    return count == FACE_COUNT and _digest(partial(read_matrix, path)) in FACES_DIGESTS


def _digest(read: Callable[[], object]) -> str | None:
    """The digest of the numbers read, or None for a file that needs settings to be read."""
    with readings() as lines:
        try:
            read()
        except InputError:
            return None
    return lines.digest
