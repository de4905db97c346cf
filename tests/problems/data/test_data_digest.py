"""The digest of a reading follows the numbers that were read, however they were stored."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from problems.data import load_labelled, load_matrix, load_ratings, readings

TABLE = np.array([[1, 5, 0, 1], [2, 6, 7, 0], [3, 0, 4, 1]])


def digest(load, path, **settings):
    with readings() as lines:
        assert lines.digest == ""
        load(path, **settings)
    return lines.digest


@pytest.mark.parametrize(
    ("load", "settings"),
    [(load_matrix, {}), (load_labelled, {"label": 4}), (load_ratings, {"missing": 0})],
)
def test_the_digest_follows_the_numbers_and_not_their_storage(tmp_path, load, settings):
    path, found = tmp_path / "a.npy", []
    same = [TABLE, TABLE.astype(">f4"), np.asfortranarray(TABLE), np.where(TABLE, TABLE, -0.0)]
    for table in [*same, TABLE[::-1], TABLE[:2], np.where(TABLE == 7, 7 + 1e-15, TABLE)]:
        np.save(path, table)
        found.append(digest(load, path, **settings))
    np.savetxt(tmp_path / "a.csv", TABLE, delimiter=",")
    assert set(found[:4]) == {digest(load, tmp_path / "a.csv", **settings)}
    assert len(set(found)) == 4


def test_sparse_and_dense_features_have_one_digest(tmp_path):
    features, labels = TABLE[:, :3].astype(float), TABLE[:, 3]
    scipy.io.savemat(tmp_path / "a.mat", {"X": scipy.sparse.csc_array(features), "y": labels})
    np.savez(tmp_path / "a.npz", X=features, y=labels)
    np.savez(tmp_path / "flipped.npz", X=features, y=-labels)
    found = [digest(load_labelled, tmp_path / name) for name in ("a.mat", "a.npz", "flipped.npz")]
    assert found[0] == found[1] != found[2]
