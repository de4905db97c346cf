"""Refusing a record that has been edited into something that no release wrote."""

import json
import math
from types import UnionType
from typing import Any, Union, get_args, get_origin

from experiments.store.job import COSTS
from solvers.core.errors import InputError, check_choice, check_integer
from solvers.core.status import Status
from solvers.core.stopping import Stop

# The entries that a record's `config` and `environment` must have, with their types.
NEEDED: dict[str, dict[str, Any]] = {
    "config": dict.fromkeys(("problem", "solver", "stop"), dict)
    | dict.fromkeys(("keep_checkpoint", "warm_up"), bool)
    | dict.fromkeys(("threads", "trace_iterations"), int),
    "environment": dict.fromkeys(("cpu", "code", "source", "numpy", "scipy"), str | None)
    | {"commit": str | None, "blas_threads": int | None},
}


def check_fields(values: dict[str, Any], hints: dict[str, Any]) -> None:
    found = [(name, value, hints[name]) for name, value in values.items()]
    for name, value, hint in found:
        if not _is_of(value, hint):
            raise InputError(f"its {name} can't be {json.dumps(value)[:40]}")
        if name in NEEDED:
            found += [(f"{name}.{key}", value[key], kind) for key, kind in NEEDED[name].items()]
        elif name in ("config.problem", "config.solver"):
            found.append((f"{name}._target_", value["_target_"], str))
        elif name == "opening" and value is not None:
            found.append(("opening.objective", value["objective"], list))
        elif name == "sources" and value:
            found += [(key, each[key], str) for each in value for key in ("module", "digest")]
    if values["seed"] != values["config"]["problem"].get("seed"):
        raise InputError("its seed is not that of its config")
    check_choice("cost", values["config"].get("cost", COSTS[0]), COSTS)
    check_integer("trace_iterations", values["config"]["trace_iterations"])
    Status(values["status"])
    Stop(**values["config"]["stop"])


def _is_of(value: Any, hint: Any) -> bool:
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (UnionType, Union):
        return any(_is_of(value, each) for each in inner)
    if kind is float:
        return type(value) in (int, float) and math.isfinite(value)
    if kind is Any or type(value) is not kind:
        return kind is Any
    members = value.values() if kind is dict else value
    return not inner or all(_is_of(member, inner[-1]) for member in members)
