"""Arguments in, messages out."""

from experiments.cli.entry import main, program

__all__ = ["main", "program"]
