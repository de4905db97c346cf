"""The readers beside pandas and scikit-learn, and at ten times the data."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import scipy.sparse

from experiments.report.text import markdown_table
from problems.data import load_labelled, load_ratings, readings
from scripts.bench.timing import side_by_side

ENTRIES = 1_000_000


def _write_ratings(path: Path, count: int) -> None:
    """Half stars in random order, with as many users and items as MovieLens 1M has."""
    generator = np.random.default_rng(0)
    users, items = np.divmod(generator.choice(6040 * 3706, count, replace=False), 3706)
    stars = generator.integers(1, 11, count) / 2
    times = generator.integers(9 * 10**8, 17 * 10**8, count)
    columns = {"userId": users + 1, "movieId": items + 1, "rating": stars, "timestamp": times}
    pd.DataFrame(columns).to_csv(path, index=False)


def _write_libsvm(path: Path, count: int) -> None:
    from sklearn.datasets import dump_svmlight_file

    generator = np.random.default_rng(0)
    features = scipy.sparse.random_array((count // 50, 5000), density=0.01, rng=generator).tocsr()
    features.data = features.data.round(6)
    labels = generator.choice([-1, 1], features.shape[0])
    dump_svmlight_file(scipy.sparse.csr_matrix(features), labels, str(path), zero_based=False)


def _peak(call: Callable[[], object]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def table() -> str:
    from sklearn.datasets import load_svmlight_file

    cases: dict[str, tuple[Callable[..., object], ...]] = {
        "ratings, against pandas.read_csv": (_write_ratings, load_ratings, pd.read_csv),
        "LIBSVM, against scikit-learn": (_write_libsvm, load_labelled, load_svmlight_file),
    }
    rows = []
    with TemporaryDirectory() as folder, readings():
        for label, (write, ours, rivals) in cases.items():
            large, small = Path(folder, "large.txt"), Path(folder, "small.txt")
            write(large, ENTRIES)
            write(small, ENTRIES // 10)
            calls = [partial(ours, large), partial(rivals, str(large)), partial(ours, small)]
            own, rival, tenth = side_by_side(calls, 7)
            growth = own / tenth, _peak(calls[0]) / _peak(calls[2])
            times = f"{1e3 * own:.0f}", f"{1e3 * rival:.0f}"
            rows.append([label, *times, *(f"{ratio:.1f}×" for ratio in (own / rival, *growth))])
    header = "a million entries", "ours (ms)", "rival (ms)", "ratio", "time grows", "memory grows"
    return markdown_table(header, rows)
