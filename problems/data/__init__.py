"""Readers for the two real data sets and for a user's own files. See docs/data.md."""

from problems.data.arrays import check_size as check_size
from problems.data.files import fingerprint
from problems.data.labelled import load_labelled
from problems.data.matrices import load_matrix, load_samples
from problems.data.ratings import Ratings, load_ratings
from problems.data.reading import readings as readings

__all__ = ["Ratings", "fingerprint", "load_labelled", "load_matrix", "load_ratings", "load_samples"]
