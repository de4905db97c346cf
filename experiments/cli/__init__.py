"""Arguments in, messages out."""

from experiments.cli.entry import main

__all__ = ["main"]
