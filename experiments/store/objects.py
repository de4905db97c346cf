"""Describing in a config the solvers, problems and values that are given as Python objects."""

import inspect
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any, NoReturn

import numpy as np
import scipy.sparse

from experiments.store.identity import defaults_of
from experiments.store.targets import ONCE, OUTSIDE, find_target
from solvers.core.errors import InputError
from solvers.core.method import Method
from solvers.core.outside import Outside, outside
from solvers.core.problem import Problem

Factory = Callable[..., Any]
DATA_LIBRARIES = ("pandas",)  # their objects hold only data, and so can be hashed
DIGEST_LENGTH = 12
GONE = f"{__name__}.gone"  # the target of code that no module holds


@dataclass(frozen=True, eq=False)
class Given:
    """A solver or a problem that was given as a Python object, with its section of a config."""

    name: str
    section: dict[str, Any]
    factory: Factory | None = None  # builds it from the section's settings, if no `_target_` can
    config: str | None = None  # the config that it was built from, whose `paper` block applies
    defaults: dict[str, Any] = field(default_factory=dict)  # of its named parameters
    takes_any: bool = False  # whether it has **keywords


@dataclass(frozen=True)
class Built:
    """A factory that returns an object which is built already, and so has no settings."""

    thing: Any

    def __call__(self) -> Any:
        return self.thing


def given(thing: Any, name: str, config: str | None = None) -> Given:
    """Describe a solver or a problem as a section of a config.

    If a YAML file could name the object, its runs get the key that the file would give them. Any
    other object gets a unique key, so its runs are never reused.
    """
    nested: dict[str, Any] = {}
    factory: Factory
    target: str | None
    if isinstance(thing, Outside):
        path, settings = _path_of(thing.run), dict(thing.parameters)
        factory, target = partial(outside, thing.run, **settings), OUTSIDE
        nested = {"run": {"_target_": path, "_partial_": True}}
        defaults, takes_any = _parameters(partial(thing.run, "task"))
    elif is_dataclass(thing) and not isinstance(thing, type) and _is_frozen_method(thing):
        settings = {each.name: getattr(thing, each.name) for each in fields(thing) if each.init}
        target = path = _path_of(type(thing))
        factory, defaults, takes_any = partial(replace, thing), {}, False
    elif callable(thing) and not isinstance(thing, Problem | Method):
        target = path = _path_of(thing)
        factory, settings = thing, _plain_only(defaults_of(thing))
        defaults, takes_any = _parameters(thing)
    else:
        factory, settings, target, path = Built(thing), {}, None, None
        defaults, takes_any = {}, False
    plain = _plain_only(settings)
    defaults |= settings
    if path and plain.keys() == settings.keys():
        section = {"_target_": target, **nested, **plain}
        return Given(name, section, defaults=defaults, takes_any=takes_any)
    section = only_once({"_target_": GONE, **plain})
    return Given(name, section, factory, config, defaults, takes_any)


def _parameters(function: Factory) -> tuple[dict[str, Any], bool]:
    """The defaults of a function's named parameters, and whether it also takes **keywords."""
    parameters = inspect.signature(function).parameters.values()
    named = (p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))
    return {p.name: p.default for p in named}, any(p.kind == p.VAR_KEYWORD for p in parameters)


def only_once(section: dict[str, Any]) -> dict[str, Any]:
    """The section, with a key that no other run will have."""
    return section | {ONCE: uuid.uuid4().hex}


def gone(**_: Any) -> NoReturn:
    raise InputError("it was a Python object that no module holds; hand it to compare again")


def description(value: Any) -> tuple[str, bool]:
    """A value's placeholder in a config, and whether equal values get the same placeholder.

    Data gets a digest of its content, as in <ndarray 3fa9c1d2e4b5>. Any other object gets a random
    one, since we can't tell when its code has changed.
    """
    is_data = _is_data(value)
    mark = _digest(value) if is_data else uuid.uuid4().hex
    return f"<{_kind(value)} {mark[:DIGEST_LENGTH]}>", is_data


def _digest(data: Any) -> str:
    import joblib  # imported late, as a run from the command line has no use for it

    return str(joblib.hash(_content(data)))


def _kind(value: Any) -> str:
    """The name of a value's type. Sparse formats such as CSR and CSC count as one type."""
    name = type(value).__name__
    return f"sparse_{name.rpartition('_')[2]}" if scipy.sparse.issparse(value) else name


def _content(value: Any) -> Any:
    """Data in a form that equal values share, whatever their memory order or cached flags."""
    if isinstance(value, dict):
        return _content(list(value.items()))
    if isinstance(value, list | tuple):
        return [type(value).__name__, *map(_digest, value)]
    if isinstance(value, np.ma.MaskedArray):
        return _content([value.data, np.ma.getmaskarray(value)])
    if isinstance(value, np.ndarray):
        return np.array(value, value.dtype.newbyteorder("="), order="C")
    if scipy.sparse.issparse(value):
        entries = value.tocoo(copy=True)
        entries.sum_duplicates()  # this also sorts the entries
        entries.eliminate_zeros()
        return _content([value.shape, np.array(entries.coords, np.int64), entries.data])
    if type(value).__name__ in ("DataFrame", "Series"):
        from pandas import DataFrame, util

        frame = DataFrame(value)
        rows = util.hash_pandas_object(frame).to_numpy()
        return _content([rows, [*map(repr, frame.columns)], [*map(str, frame.dtypes)]])
    return value


def _is_data(value: Any) -> bool:
    if isinstance(value, dict):
        return _is_data([*value, *value.values()])
    if isinstance(value, list | tuple | set | frozenset):
        return all(map(_is_data, value))
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    if scipy.sparse.issparse(value) or type(value).__module__.partition(".")[0] in DATA_LIBRARIES:
        return True
    return is_plain(value) or isinstance(value, np.generic | complex | bytes | range | PurePath)


def _is_frozen_method(thing: Any) -> bool:
    """Whether a dataclass is frozen, and has no attributes besides its fields."""
    own = {each.name for each in fields(thing)}
    return bool(thing.__dataclass_params__.frozen) and getattr(thing, "__dict__", {}).keys() <= own


def _path_of(thing: Any) -> str | None:
    """The dotted name under which any process would find this very class or function."""
    module = getattr(thing, "__module__", None)
    path = f"{module}.{getattr(thing, '__qualname__', '')}"
    try:
        is_found = module != "__main__" and find_target(path) is thing
    except InputError:
        return None
    return path if is_found else None


def _plain_only(settings: dict[str, Any]) -> dict[str, Any]:
    values = {key: v.item() if isinstance(v, np.generic) else v for key, v in settings.items()}
    return {key: value for key, value in values.items() if is_plain(value)}


def is_plain(value: object) -> bool:
    """Whether a config can hold a value as it is: a number, a flag, text, None or a list."""
    if type(value) is list:
        return all(map(is_plain, value))
    return value is None or type(value) in (bool, int, float, str)
