"""The `acgbench` command: a Hydra run, or one of a few subcommands."""

import gc
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from experiments.cli import seam
from experiments.cli.console import command_line, strict, tolerate_any_encoding
from experiments.cli.single import run_once
from experiments.cli.usage import usage
from experiments.plan.config_dir import allow_imports, checked_folder, choices
from experiments.plan.overrides import GROUPS, explained, protect_paths
from experiments.runs.backend import LaunchError
from solvers.core.errors import InputError, check_choice

# Each is a module of experiments.cli. It is imported when used, so that a run loads no Matplotlib.
COMMANDS = "tables", "reproduce", "report", "verify"
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def program() -> int:
    """Run the command in a process that does nothing else, and return its exit code."""
    gc.freeze()  # so that no collection, such as the one at the exit, goes through the libraries
    return main()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    tolerate_any_encoding()
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        return 0 if _dispatch(arguments) else FAILED
    except LaunchError as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED
    except (InputError, HydraException, OmegaConfBaseException) as error:
        return _complain(str(error), BAD_INPUT)
    except BrokenPipeError:
        return FAILED
    except OSError as error:
        # A run that could not be stored has left its summary in the error's notes.
        for answer in getattr(error, "__notes__", ()):
            print(answer)
        return _complain(f"{error}. Runs already stored are intact", FAILED)
    except MemoryError:
        return _complain("out of memory; choose a smaller problem", FAILED)
    except KeyboardInterrupt:
        print(f"\ninterrupted; to go on: {_continuation(arguments)}", file=sys.stderr)
        return INTERRUPTED


def _continuation(arguments: Sequence[str]) -> str:
    """The command that takes up the runs which have ended, and goes on from any checkpoints."""
    if {"report", "verify"} & set(_take_config_dir(arguments)[1][:1]):
        return command_line(*arguments)
    others = (argument for argument in arguments if not argument.lstrip("+").startswith("reuse="))
    return command_line(*others, "reuse=true")


def _complain(message: str, code: int) -> int:
    print(f"error: {message.strip().splitlines()[0]}", file=sys.stderr)
    return code


def _dispatch(arguments: list[str]) -> bool:
    config_dir, arguments = _take_config_dir(arguments)
    allow_imports(config_dir)
    for group in GROUPS:
        choices(group, config_dir)  # refuses a name that would hide one of ours
    first = arguments[0] if arguments else "-"
    if not first.startswith(("-", "~")) and "=" not in first:
        return _run_command(first, arguments[1:], config_dir)

    options = strict(seam.hydra_parser(), "acgbench").parse_intermixed_args(arguments)
    if options.help:
        print(usage(config_dir, options.overrides))
        return True
    if options.experimental_rerun:
        raise InputError("--experimental-rerun is not offered; `report --renew` repeats runs")
    sweeps = options.multirun or "hydra.mode=MULTIRUN" in options.overrides
    overrides = protect_paths(options.overrides, sweeps)
    if options.multirun:
        overrides.append("hydra.mode=MULTIRUN")
    name = options.config_name or "config"
    with seam.session(
        config_dir, options.config_path and str(Path(options.config_path).resolve())
    ) as hydra:
        with explained(overrides, config_dir):
            if _show(hydra, name, overrides, options):
                return True
            config = hydra.compose_config(name, overrides, RunMode.MULTIRUN)
        if config.hydra.mode == RunMode.MULTIRUN:
            from experiments.cli.sweep import Sweep  # late, as it loads joblib

            return Sweep(hydra, config, config_dir).run()
        return run_once(hydra, config, overrides, config_dir)


def _take_config_dir(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The value of --config-dir as an absolute path, and the other arguments."""
    folder, rest = None, []
    remaining = iter(arguments)
    for argument in remaining:
        flag, _, value = argument.partition("=")
        if flag not in ("--config-dir", "-cd"):
            rest.append(argument)
        elif value := value or next(remaining, ""):
            folder = value
        else:
            raise InputError("--config-dir needs a folder")
    return checked_folder(folder), rest


def _run_command(name: str, arguments: Sequence[str], config_dir: str | None) -> bool:
    check_choice("command", name, COMMANDS)
    command = getattr(import_module(f"experiments.cli.{name}"), name)
    parser = ArgumentParser(f"acgbench {name}", description=command.__doc__)
    parser.add_argument("--config-dir", default=config_dir, metavar="DIR", help="your own files")
    return bool(command(strict(parser, parser.prog), arguments))


def _show(hydra: seam.Hydra, name: str, overrides: list[str], options: Namespace) -> bool:
    """Print what a flag such as --cfg or --info asks for. Return whether there was one."""
    if options.cfg:
        hydra.show_cfg(name, overrides, options.cfg, options.package, options.resolve)
    elif options.info:
        hydra.show_info(options.info, name, overrides)
    elif options.hydra_help:
        hydra.hydra_help(name, seam.hydra_parser(), options)
    elif options.shell_completion:
        hydra.shell_completion(name, options.overrides)
    elif options.resolve:
        raise InputError("--resolve goes with --cfg")
    else:
        return False
    return True
