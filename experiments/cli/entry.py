"""The `acgbench` command: a Hydra run, or one of a few subcommands."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence

from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from experiments.cli import commands
from experiments.cli.launch import RunFailed, add_module_path, run_hydra
from experiments.cli.overrides import preflight, protect_paths, take_config_dir
from experiments.cli.usage import usage
from solvers.core.errors import InputError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except RunFailed:
        return FAILED
    except (InputError, HydraException, OmegaConfBaseException) as error:
        return _complain(str(error), BAD_INPUT)
    except BrokenPipeError:
        return FAILED
    except OSError as error:
        return _complain(f"{error}. Runs already stored are intact", FAILED)
    except MemoryError:
        return _complain("out of memory; choose a smaller problem", FAILED)
    except KeyboardInterrupt:
        print("\ninterrupted; the same command goes on from the last checkpoint", file=sys.stderr)
        return INTERRUPTED


def _complain(message: str, code: int) -> int:
    print(f"error: {message.strip().splitlines()[0]}", file=sys.stderr)
    return code


def _dispatch(arguments: list[str]) -> int:
    config_dir, arguments = take_config_dir(arguments)
    if config_dir:
        add_module_path(config_dir)
    first = arguments[0] if arguments else "-"
    if not first.startswith(("-", "~")) and "=" not in first:
        return commands.run(first, arguments[1:])
    if {"-h", "--help"} & set(arguments):
        print(usage(config_dir))
        return 0
    arguments = protect_paths(arguments)
    preflight(arguments, config_dir)
    flags = [f"--config-dir={config_dir}"] if config_dir else []
    run_hydra([*flags, *arguments])
    return 0
