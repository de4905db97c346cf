"""What a record says of the code and the machine that made it."""

import hashlib
import json
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments.store.paths import NUMERICAL_PACKAGES, ROOT
from experiments.store.shipped import built_in_modules
from experiments.store.threads import blas_pools


def describe() -> dict[str, Any]:
    pools = blas_pools()
    return {
        "python": platform.python_version(),
        **{name: _version(name) for name in ("acgbench", "numpy", "scipy", "hydra-core")},
        "commit": _commit(),
        "code": code_digest(),
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": processor(),
        "blas": ", ".join(sorted(set(map(_blas, pools)))),
        "blas_threads": max((pool["num_threads"] for pool in pools), default=None),
    }


@cache
def code_digest() -> str:
    """A digest that changes whenever the source of any built-in solver or problem does."""
    digest = hashlib.sha256()
    for path in built_in_modules().values():
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


@cache
def _commit() -> str | None:
    with suppress(OSError, ValueError, KeyError, subprocess.SubprocessError, ImportError):
        if not (ROOT / ".git").exists():
            origin = metadata.distribution("acgbench").read_text("direct_url.json")
            return str(json.loads(origin or "")["vcs_info"]["commit_id"][:12])
        changed = _git("status", "--porcelain", "--", *NUMERICAL_PACKAGES)
        return _git("rev-parse", "--short=12", "HEAD") + ("-dirty" if changed else "")
    return None


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def _blas(pool: dict[str, Any]) -> str:
    """The name and version of a BLAS, and the processor that its kernels were written for."""
    return f"{pool['internal_api']} {pool['version']} {pool.get('architecture', '')}".strip()


@cache
def processor() -> str:
    with suppress(OSError):
        return processor_name(Path("/proc/cpuinfo").read_text("utf-8", "replace"))
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(
                ["sysctl", "-n", "machdep.cpu.brand_string"], text=True
            ).strip()
    return platform.processor() or platform.machine()


def processor_name(cpuinfo: str) -> str:
    """The processor's name in /proc/cpuinfo, followed by its family and model numbers.

    We add the numbers because a virtual machine may give one name to several generations.
    """
    facts = dict(reversed(re.findall(r"^(.+?)[ \t]*: (.+)$", cpuinfo, re.MULTILINE)))
    numbers = [
        f"{name.removeprefix('cpu ').removeprefix('CPU ')} {facts[name]}"
        for name in ("cpu family", "model", "stepping", "CPU implementer", "CPU part")
        if name in facts
    ]
    name = facts.get("model name", platform.machine())
    return f"{name} ({', '.join(numbers)})" if numbers else name
