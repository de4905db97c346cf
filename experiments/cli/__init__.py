"""Arguments → jobs, and Hydra's part in running them."""

from experiments.cli.entry import main

__all__ = ["main"]
