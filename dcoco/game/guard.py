"""Stops a user's method from reading `self.eta` in `play`, where it must read `p.eta`.

A batch plays many settings at once, and `self` holds the values of only one. A method that read them there
would silently play that one setting in every run.
"""

from dataclasses import fields

from dcoco.game.method import Method, Params, is_built_in
from dcoco.support.errors import InputError


def guarded(method: Method, params: Params) -> Method:
    """A copy of a user's method that raises an error when it reads a field that may vary within a batch."""
    if is_built_in(method):
        return method
    refusals: dict[str, object] = {}
    for field in fields(method):
        key = field.name
        fault = f"{method.title()} reads self.{key} as it plays, and a sweep plays many values at once."
        # The runs of a batch agree only in those values in use that are not floats.
        if key not in params:
            refusals[key] = _refusal(f"{fault} Read p.{key}, and return it from resolve.")
        elif isinstance(params[key], float):
            refusals[key] = _refusal(f"{fault} Read p.{key}.")
    return with_class_attributes(method, refusals)


def with_class_attributes(method: Method, attributes: dict[str, object]) -> Method:
    """A copy of `method`, whose class is a subclass of the same name with these attributes."""
    kind = type(method)
    subclass = type(kind.__name__, (kind,), {"__module__": kind.__module__, **attributes})
    copy: Method = object.__new__(subclass)
    vars(copy).update(vars(method))
    return copy


def _refusal(message: str) -> property:
    """A property that raises an error when it is read."""

    def refuse(_: Method) -> None:
        raise InputError(message)

    return property(refuse)
