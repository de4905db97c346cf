from pathlib import Path

import pytest

from experiments.store.folder import Store


@pytest.fixture
def record():
    """A converged run, to be varied with `dataclasses.replace`."""
    return Store(Path(__file__).parent / "format_1").records()[0]
