"""Dataclasses that are stored as JSON objects, and that give back exactly the object they were read from."""

from collections.abc import Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import cache
from types import UnionType
from typing import Any, Self, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

Json = dict[str, Any]
"""A JSON object: the form that metadata has in a file, and in a DataFrame's `attrs`."""


class MissingKey(ValueError):
    """A JSON object lacks a key that its record needs, or has a value of another type under it."""


def optional(default: Any = None) -> Any:
    """A field that is left out of the JSON object, and so out of a result's key, at its default."""
    return field(default=default, metadata={"optional": True})


def optional_list() -> Any:
    """Like `optional`, for a list that is usually empty."""
    return field(default_factory=list, metadata={"optional": True})


@dataclass(frozen=True, kw_only=True)
class Record:
    """The base of the classes in `metadata.py`.

    Attributes:
        other: The entries of the JSON object that no field holds.
        absent: The fields for which the JSON object had no value. They have their defaults.
    """

    other: Json = field(default_factory=dict)
    absent: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    @classmethod
    def from_dict(cls, source: Mapping[str, Any]) -> Self:
        """The record of a JSON object. Raises `MissingKey` unless it has each field with no default."""
        values, other, absent = {}, dict(source), set()
        for declared, hint in _declared(cast(type, cls)):
            name = declared.name
            if name in source and _fits(source[name], hint) and not _is_omitted(declared, source[name]):
                values[name] = _parsed(name, other.pop(name), hint)
            elif _default(declared) is MISSING:
                raise MissingKey(name)
            else:
                absent.add(name)
        return cls(**values, other=other, absent=frozenset(absent))

    def as_dict(self) -> Json:
        """The JSON object, as a copy that shares nothing with this record."""
        written = {}
        for declared, _ in _declared(cast(type, type(self))):
            value = getattr(self, declared.name)
            stays_absent = declared.name in self.absent and value == _default(declared)
            if not stays_absent and not _is_omitted(declared, value):
                written[declared.name] = value
        other = {name: value for name, value in self.other.items() if name not in written}
        return plain(written | other)


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, Record):
        return value.as_dict()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str | int | float) else repr(value)


@cache
def _declared(kind: type) -> list[tuple[Field, Any]]:
    """The fields that a subclass adds, each with its type."""
    hints, inherited = get_type_hints(kind), fields(Record)
    return [(declared, hints[declared.name]) for declared in fields(kind) if declared not in inherited]


def _default(declared: Field) -> Any:
    return declared.default if declared.default_factory is MISSING else declared.default_factory()


def _is_omitted(declared: Field, value: object) -> bool:
    return "optional" in declared.metadata and value == _default(declared)


def _alternatives(hint: Any) -> tuple[Any, ...]:
    """The types that a hint allows: `list[str] | None` gives `list[str]` and `NoneType`."""
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _is_record(hint: Any) -> bool:
    return get_origin(hint) is None and issubclass(hint, Record)


def _fits(value: object, hint: Any) -> bool:
    """Whether a JSON value has the outer shape of a type. A list's items are not looked at."""
    for kind in _alternatives(hint):
        if _is_record(kind):
            kind = dict
        elif kind is float:
            kind = int | float
        else:
            kind = get_origin(kind) or kind
        if isinstance(value, kind):
            return True
    return False


def _parsed(name: str, value: Any, hint: Any) -> Any:
    """A JSON value, with records in place of the objects that stand for them."""
    for kind in _alternatives(hint):
        if get_origin(kind) is list and isinstance(value, list):
            return [_parsed(name, item, get_args(kind)[0]) for item in value]
        if _is_record(kind) and value is not None:
            try:
                return kind.from_dict(value if isinstance(value, dict) else {})
            except MissingKey as error:
                raise MissingKey(f"{name}.{error}") from None
    return value
