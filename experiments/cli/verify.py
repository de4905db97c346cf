"""The command `verify`."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from experiments.runs import verification


def verify(parser: ArgumentParser, arguments: Sequence[str]) -> bool:
    """Check the certificates of runs that were made with save_solution=true."""
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a folder in DIR/runs")
    verdicts = [verification.verify(run) for run in parser.parse_args(arguments).runs]
    return all(verdicts)
