"""The console: its encoding, its errors of usage, and commands as a user would type them."""

import io
import os
import shlex
import sys
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from solvers.core.errors import InputError


def tolerate_any_encoding() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def command_line(*arguments: str, config_dir: str | Path | None = None) -> str:
    """The command with these arguments, as it would be typed here."""
    program = ["acgbench"] if Path(sys.argv[0]).stem == "acgbench" else ["python", "run.py"]
    if Path(sys.argv[0]).name == "run.py":
        program[1] = sys.argv[0]
    if config_dir:
        with suppress(ValueError):  # on another drive
            config_dir = os.path.relpath(config_dir)
        arguments += ("--config-dir", str(config_dir))
    return shlex.join([*program, *arguments])


def strict(parser: ArgumentParser, name: str) -> ArgumentParser:
    """Make a parser raise InputError, so that its errors take one line like all our others."""

    def complain(message: str) -> NoReturn:
        raise InputError(f"{message}; see `{name} --help`")

    parser.error = complain  # type: ignore[method-assign]
    return parser
