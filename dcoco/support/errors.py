"""How dcoco refuses bad input, and the checks that most inputs share."""

import math
import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, cast


class InputError(ValueError):
    """The error that dcoco raises for input that it cannot use. The message names the cause and the fix.

    It is a `ValueError`. Raise it in your own component to stop a command with a message and no traceback.

    Examples:
        >>> import dcoco
        >>> try:
        ...     dcoco.Problem(dcoco.synthetic(), [[0, 1], [1, 0]], T=0)
        ... except dcoco.InputError as error:
        ...     print(error)
        T=0 is not valid. Use a whole number of at least 1.
    """


class DcocoWarning(UserWarning):
    """The category of dcoco's warnings, such as that a run diverged. Use it to filter them.

    Examples:
        Turn these warnings into errors for a block of code:

        >>> import warnings, dcoco
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", dcoco.DcocoWarning)
    """


def whole_number(key: str, value: object, least: int = 1, most: float = math.inf) -> int:
    """`value` as an int in [least, most]. 1e4 passes, as people write it for 10000."""
    if isinstance(value, Real) and not isinstance(value, bool):
        is_whole = isinstance(value, Integral) or float(value).is_integer()
        if is_whole and least <= cast(float, value):
            number = int(cast(float, value))
            if number > most:
                raise InputError(f"{key}={number:,} is past dcoco's limit. Use at most {most:,}.")
            return number
    raise InputError(f"{key}={value!r} is not valid. Use a whole number of at least {least}.")


def real_number(key: str, value: object, *, zero: bool = False, most: float = math.inf) -> float:
    """`value` as a finite float in (0, most], or in [0, most] if `zero` is allowed."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and number <= most and (number > 0 or (zero and number == 0)):
            return number
    if most < math.inf:
        wanted = f"a number in {'[' if zero else '('}0, {most:g}]"
    else:
        wanted = "a finite number of at least 0" if zero else "a finite number above 0"
    raise InputError(f"{key}={value!r} is not valid. Use {wanted}.")


def one_of(key: str, value: object, options: Collection[str]) -> str:
    """`value`, if it is one of the `options`. In all these checks, `key` is what the message calls it."""
    if isinstance(value, str) and value in options:
        return value
    raise InputError(f"{key}={value!r} is not known. Use one of: {', '.join(options)}.")


def flag(key: str, value: object) -> bool:
    """`value`, if it is True or False."""
    if isinstance(value, bool):
        return value
    raise InputError(f"{key}={value!r} is not valid. Use true or false.")


def instance_of(key: str, value: Any, kind: type) -> Any:
    """`value`, if it is an instance of `kind`."""
    if isinstance(value, kind):
        return value
    advice = (
        "Add () to make one." if isinstance(value, type) else "Pass an instance of one of its subclasses."
    )
    raise InputError(f"{key}={value!r} is not a dcoco.{kind.__name__}. {advice}")


def warn(message: str) -> None:
    warnings.warn(message, DcocoWarning, stacklevel=3)
