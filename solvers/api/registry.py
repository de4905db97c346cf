"""The methods by name, and the reading of SciPy-style `options`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from solvers.ac import AC
from solvers.acf import ACF
from solvers.act import ACT
from solvers.ad import AD
from solvers.ag import AG
from solvers.apd import APD
from solvers.auto import Auto
from solvers.core.errors import InputError, check_choice
from solvers.core.method import Method
from solvers.core.stopping.local import LocalRule
from solvers.core.stopping.stop import DEFAULT_TOL, LOCAL, RULES, Stop
from solvers.fista import FISTA
from solvers.lbfgsb import LBFGSB
from solvers.nc import NC
from solvers.nm import NM
from solvers.panoc import PANOC
from solvers.pgd import PGD
from solvers.released.ad import ADReleased
from solvers.released.apd import APDReleased
from solvers.released.up import UPReleased
from solvers.up import UP

METHODS: dict[str, Any] = {
    method.name: method
    for method in (
        *(AG, NM, UP, NC, AD, ACT, AC, ACF, APD, PGD, Auto, FISTA, PANOC),
        *(UPReleased, ADReleased, APDReleased),
    )
}
# lbfgsb is not in METHODS, whose members all take any convex h.
NAMED: dict[str, Any] = METHODS | {LBFGSB.name: LBFGSB}
LIMITS = ("max_iterations", "maxiter", "max_seconds", "max_prox_evals", "max_grad_evals")
SHARED_OPTIONS = ("M", "m", *LIMITS, "relative", "rule", "disp")


@dataclass(frozen=True)
class Settings:
    method: Method
    stop: Stop
    M: float | None
    m: float | None
    disp: bool


def method_named(text: object, options: Mapping[str, Any], others: Sequence[str] = ()) -> Method:
    """The method of a text such as "ac alpha=1". `others` are further names to suggest."""
    name, *settings = str(text).split() or [""]
    check_choice("method", name := name.lower(), NAMED)
    given = dict(map(_setting, settings)) | dict(options)
    parameters = [field.name for field in fields(NAMED[name])]
    for option in given:
        known = [*parameters, *(others if option in options else ())]
        check_choice(f"option of {name}", option, known)
    method: Method = NAMED[name](**given)
    return method


def _setting(word: str) -> tuple[str, object]:
    name, _, text = word.partition("=")
    if not text:
        raise InputError(f'can\'t read {word!r}; write a method as in "ac alpha=1"')
    for kind in (int, float):
        with suppress(ValueError):
            return name, kind(text)
    return name, {"true": True, "false": False, "null": None}.get(text.lower(), text)


def read_options(
    method: str | Method | None, tol: float | None, options: Mapping[str, Any] | None
) -> Settings:
    own = dict(options or {})
    shared = {name: own.pop(name) for name in SHARED_OPTIONS if name in own}
    if not isinstance(method, Method):
        method = method_named("auto" if method is None else method, own, SHARED_OPTIONS)
    elif own:
        raise InputError(
            f"a Method carries its own parameters; remove {', '.join(own)} from options"
        )
    assert isinstance(method, Method)
    M, m, disp = (shared.pop(name, None) for name in ("M", "m", "disp"))
    shared = {name: value for name, value in shared.items() if value is not None}
    if "maxiter" in shared:
        shared.setdefault("max_iterations", shared.pop("maxiter"))
    name = shared.pop("rule", LOCAL)
    check_choice("rule", name, RULES)
    local = LocalRule(DEFAULT_TOL) if tol is None else LocalRule(tol, is_chosen=True)
    stop = Stop(local.tol, rule=local if name == LOCAL else name, **shared)
    return Settings(method, stop, M, m, bool(disp))
