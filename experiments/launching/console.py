"""The console, which may lack our symbols, and the command as a user would type it there."""

import io
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path


def tolerate_any_encoding() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def command_line(*words: str, config_dir: str | Path | None = None) -> str:
    program = ["acgbench"] if Path(sys.argv[0]).stem == "acgbench" else ["python", "run.py"]
    if Path(sys.argv[0]).name == "run.py":
        program[1] = sys.argv[0]
    if config_dir:
        with suppress(ValueError):  # on another drive
            config_dir = os.path.relpath(config_dir)
        words += ("--config-dir", str(config_dir))
    return shlex.join([*program, *words])
