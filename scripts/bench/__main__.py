"""`make bench`: measure some sections, and renew them in results/benchmarks.md."""

import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

from experiments.store import environment
from experiments.store.files import write_text
from experiments.store.paths import ROOT
from experiments.store.threads import at_most_threads
from scripts.bench.sections import SECTIONS
from solvers.core.errors import InputError, check_choice

PAGE = ROOT / "results" / "benchmarks.md"
HEAD = """# Benchmarks

`make bench` writes this page, and `make bench ARGS=NAME` renews one section.
[The manual](../docs/benchmarks.md) draws the conclusions.
"""
HEADING = "\n## "
MACHINE = "Measured on {cpu} with one thread, {blas}, NumPy {numpy} and SciPy {scipy}."
WIDTH = 120


def measured(name: str) -> str:
    """A section's text: its method, its tables and its machine."""
    section = SECTIONS[name]
    with at_most_threads(1):
        tables = resolve_name(f"scripts.bench.{section.function}")()
    machine = MACHINE.format(**environment.describe())
    return f"\n{textwrap.fill(section.method, WIDTH)}\n\n{tables.strip()}\n\n{machine}\n"


def renew(page: Path, name: str, text: str) -> None:
    """Replace one section of the page, and keep the others."""
    old = page.read_text("utf-8").split(HEADING)[1:] if page.exists() else []
    texts = dict(section.split("\n", 1) for section in old) | {name: text}
    sections = (f"{each}\n{texts[each]}" for each in SECTIONS if each in texts)
    write_text(page, HEADING.join([HEAD, *sections]))


def main(names: Sequence[str]) -> int:
    try:
        for name in names:
            check_choice("section", name, SECTIONS)
        for name in names or SECTIONS:
            text = measured(name)
            print(f"{HEADING}{name}\n{text}", flush=True)
            renew(PAGE, name, text)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
