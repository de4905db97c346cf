"""The `acgbench` command: a Hydra run, or one of a few subcommands."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from experiments.cli import commands
from experiments.cli.single import run_once
from experiments.cli.sweep import Sweep
from experiments.cli.usage import usage
from experiments.launching import seam
from experiments.launching.console import tolerate_any_encoding
from experiments.launching.launch import LaunchError
from experiments.plan.config_dir import allow_imports, choices, take_config_dir
from experiments.plan.overrides import GROUPS, explained, protect_paths
from solvers.core.errors import InputError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    tolerate_any_encoding()
    try:
        return 0 if _dispatch(list(sys.argv[1:] if argv is None else argv)) else FAILED
    except LaunchError as error:
        print(f"error: {error}", file=sys.stderr)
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


def _dispatch(arguments: list[str]) -> bool:
    config_dir, arguments = take_config_dir(arguments)
    allow_imports(config_dir)
    for group in GROUPS:
        choices(group, config_dir)  # refuses a name that would hide one of ours
    first = arguments[0] if arguments else "-"
    if not first.startswith(("-", "~")) and "=" not in first:
        return commands.run(first, arguments[1:], config_dir)

    options = commands.strict(seam.hydra_parser(), "acgbench").parse_intermixed_args(arguments)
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
            return Sweep(hydra, config, config_dir).run()
        return run_once(hydra, config, overrides, config_dir)


def _show(hydra: seam.Hydra, name: str, overrides: list[str], options: Namespace) -> bool:
    """Whether one of Hydra's flags asked only for something to be printed."""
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
