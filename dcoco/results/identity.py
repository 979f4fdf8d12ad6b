"""What identifies a component, a user's too, in a result's key."""

import inspect
from dataclasses import fields
from typing import Any

import numpy as np

from dcoco.game.method import Method
from dcoco.methods import METHODS
from dcoco.problem.compressors import COMPRESSORS, Compressor
from dcoco.problem.domains import DOMAINS, Domain
from dcoco.problem.losses import LOSSES, Loss
from dcoco.results.columns import GRID_COLUMNS
from dcoco.results.fingerprint import fingerprint
from dcoco.results.metric import Metric
from dcoco.results.record import Json, plain
from dcoco.support.errors import InputError

# For each config group: the base class of its components, and the built-in ones by name.
GROUPS: dict[str, tuple[type, dict[str, Any]]] = {
    "algorithm": (Method, METHODS),
    "compressor": (Compressor, COMPRESSORS),
    "loss": (Loss, LOSSES),
    "domain": (Domain, DOMAINS),
}

_NAMES = {kind: name for _, options in GROUPS.values() for name, kind in options.items()}

# Fields that the first release lacked. At these values they are left out, so they do not change a key.
ADDED = {"gossip": "choco", "value_bits": 64, "l1": 0, "unbiased": False}

DECORATE = "Put @dataclass(frozen=True, kw_only=True) above the class"


def describe(component: Any) -> Json:
    """Its name and fields as JSON values and, unless it is built in, a fingerprint of its code."""
    kind = type(component)
    given = {field.name: getattr(component, field.name) for field in fields(component)}
    values = {key: _setting(value) for key, value in given.items() if not _is_added_default(kind, key, value)}
    if kind in _NAMES:
        return {"name": _NAMES[kind], **values}
    require_declared(kind)
    opaque = [value for value in given.values() if not _is_plain(value)]
    return {"name": kind.__name__, **values, "fingerprint": fingerprint(kind, *opaque)}


def _setting(value: object) -> object:
    """A field as JSON holds it. 1 and 1.0 are the same setting."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return plain(value)


def _is_added_default(kind: type, key: str, value: object) -> bool:
    """Whether a field is one of `ADDED`, and has its default.

    It must be dcoco's own field. A user's field of the same name is always recorded.
    """
    if key not in ADDED or repr(_setting(value)) != repr(ADDED[key]):
        return False
    built_in_parents = (parent for parent in kind.__mro__ if parent.__module__.startswith("dcoco."))
    declared = _field(kind, key)
    return any(_field(parent, key) is declared for parent in built_in_parents)


def _field(kind: type, key: str) -> object:
    return getattr(kind, "__dataclass_fields__", {}).get(key)


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | np.generic | None)


def require_declared(kind: type) -> None:
    """Refuse a class with parameters that are not fields, as runs that differ in them would look alike."""
    for parent in kind.__mro__[:-1]:
        if "__dataclass_fields__" in vars(parent):
            _require_inherited_fields(kind, parent)
        else:
            _require_no_parameters(parent)
    _require_free_names(kind)


def _require_inherited_fields(kind: type, parent: type) -> None:
    """Undecorated, a class with two parents has the fields of the first alone."""
    names = [field.name for field in fields(kind)]
    for field in fields(parent):
        if field.name not in names:
            raise InputError(f"{kind.__name__}.{field.name} is not a field yet. {DECORATE}.")


def _require_no_parameters(undecorated: type) -> None:
    if "__init__" in vars(undecorated) and undecorated.__module__ != "typing":
        raise InputError(
            f"{undecorated.__name__} has its own __init__, so dcoco cannot record its parameters. "
            f"{DECORATE}, and list them as fields, such as `step: float = 0.1`."
        )
    for name, hint in inspect.get_annotations(undecorated).items():
        if "ClassVar" not in str(hint) and name != "label":
            raise InputError(f"{undecorated.__name__}.{name} is not a field yet. {DECORATE}.")


def _require_free_names(kind: type) -> None:
    reserved = ["code", "fingerprint"]
    if not issubclass(kind, Metric):  # A metric's name is its column's, and may differ between instances.
        reserved.append("name")
    if issubclass(kind, Method):
        reserved += GRID_COLUMNS
    for field in fields(kind):
        if field.name in reserved:
            raise InputError(
                f"{kind.__name__}.{field.name} has a name that dcoco's results use. Rename the field."
            )
