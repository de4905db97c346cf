"""Hydra keeps its state in singletons, which a caller's own Hydra app may be using."""

from collections.abc import Iterator
from contextlib import contextmanager

from hydra import version
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig

VERSION_BASE = "1.3"


@contextmanager
def own_hydra_state() -> Iterator[None]:
    """Begin with an uninitialised Hydra, and put the caller's back afterwards."""
    holders = GlobalHydra, HydraConfig, version.VersionBase
    before = [dict(vars(holder.instance())) for holder in holders]
    GlobalHydra.instance().clear()
    version.setbase(VERSION_BASE)
    try:
        yield
    finally:
        for holder, state in zip(holders, before, strict=True):
            vars(holder.instance()).update(state)
