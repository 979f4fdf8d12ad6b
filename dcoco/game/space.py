"""How a method declares, beside each field, where a search should look for its value."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from dcoco.support.errors import InputError

_KEY = "dcoco.space"


@dataclasses.dataclass(frozen=True)
class Span:
    """A range to search on a log scale. A search starts in [low, high], and never leaves [least, most].

    If `whole` is true, it tries only whole numbers.
    """

    low: float
    high: float
    least: float = 0.0
    most: float = math.inf
    whole: bool = False


def searched(
    default: Any,
    low: float | None = None,
    high: float | None = None,
    *,
    among: Sequence[Any] | None = None,
    least: float = 0.0,
    most: float = math.inf,
) -> Any:
    """Declare a parameter of a method that dcoco should tune, with its default and the values to try.

    Use it as the default of a dataclass field. Give either a range from `low` to `high`, which is searched
    on a log scale, or a list of values as `among`.

    If both ends of the range are ints, only whole numbers are tried. If the best value lies at an end, the
    search widens the range, but never past `least` or `most`. A subclass that gives the field a new plain
    default inherits the range.

    Args:
        default: The field's default value.
        low: The lower end of the range in which a search begins. It must be positive.
        high: Its upper end.
        among: The values to choose from, in place of a range.
        least: No smaller value is ever tried.
        most: No larger value is ever tried.

    Examples:
        >>> import dataclasses, dcoco
        >>> @dataclasses.dataclass(frozen=True, kw_only=True)
        ... class Mine(dcoco.DCDOGD):
        ...     gamma: float = dcoco.searched(0.1, 1e-3, 1.0, most=1.0)
        ...     L: int = dcoco.searched(10, 1, 500)
        ...     decay: float = dcoco.searched(0.9, among=[0.0, 0.5, 0.9])
        >>> Mine().L
        10
    """
    space: Span | list[Any]
    if among is not None and low is None and high is None and len(among):
        space = list(among)
    elif among is None and low is not None and high is not None and 0 < low < high < math.inf:
        if not least <= low < high <= most:
            raise InputError(
                f"dcoco.searched has the range {low:g} to {high:g}, which goes past least or most. Narrow it."
            )
        space = Span(low, high, least, most, whole=isinstance(low, int) and isinstance(high, int))
    else:
        raise InputError("dcoco.searched takes a default, then 0 < low < high, or among=[some values].")
    return dataclasses.field(default=default, metadata={_KEY: space})


def fixed(default: Any) -> Any:
    """Declare a parameter of a method that dcoco should not tune.

    Use it as the default of a dataclass field, for example to stop a subclass from tuning a parameter that
    its base class declares with `searched`. You can still set the parameter yourself, or list values for it
    in `sweep.grid`.

    Args:
        default: The field's default value.

    Examples:
        A search tunes the `gamma` of DC-DOGD, but leaves that of this subclass at 0.05.

        >>> import dataclasses, dcoco
        >>> @dataclasses.dataclass(frozen=True, kw_only=True)
        ... class Mine(dcoco.DCDOGD):
        ...     gamma: float = dcoco.fixed(0.05)
        >>> Mine().gamma
        0.05
    """
    return dataclasses.field(default=default, metadata={_KEY: []})


def declared(kind: type, name: str) -> Span | list[Any] | None:
    """What the class, or its nearest base that says so, declares for the field `name`.

    That is a `Span` or a list of values for `searched`, an empty list for `fixed`, and otherwise None.
    """
    for parent in kind.__mro__:
        field = vars(parent).get("__dataclass_fields__", {}).get(name)
        if field and _KEY in field.metadata:
            return field.metadata[_KEY]
    return None
