"""The options of `read_dataset`, checked and put in the form that the readers take."""

import re
from collections.abc import Callable
from typing import Any

from dcoco.support import limits
from dcoco.support.errors import InputError, flag, one_of, whole_number

# The marks have names because a shell or Hydra gives most of them a meaning of its own.
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SINGLE_MARK = re.compile(r'_|[^\w"\r\n.+-]')


def checked_option(key: str, value: Any, format: str) -> Any:
    if key == "features" and format == "libsvm":  # In other formats it names an array.
        return whole_number("dataset.features", value, most=limits.MAX_FEATURES)
    return _CHECKS[key](value) if key in _CHECKS else checked_name(key, value)


def checked_name(key: str, value: Any) -> str:
    if isinstance(value, str | int | float) and str(value).strip():  # YAML reads 2024 as a number.
        return str(value).strip()
    raise InputError(f"dataset.{key}={value!r} is not valid. Use a name.")


def label_list(value: Any) -> Any:
    """The command line passes a list as text where Hydra's grammar would refuse its items."""
    if isinstance(value, str) and re.fullmatch(r"\[.*\]", value):
        return [item.strip(" '\"") for item in value[1:-1].split(",")]
    return value


def _ignore(value: Any) -> list[str]:
    names = value if isinstance(value, list | tuple) else [value]
    return [checked_name("ignore", name) for name in names if name is not None]


def _index_base(value: Any) -> int:
    if value in (0, 1) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"dataset.index_base={value!r} is not valid. Use 0 or 1.")


def _separator(value: Any) -> str:
    if isinstance(value, str):
        mark = _SEPARATORS.get(value, value)
        if _SINGLE_MARK.fullmatch(mark):
            return mark
    advice = "Use comma, semicolon, tab, space, pipe or another single mark."
    raise InputError(f"dataset.separator={value!r} is not valid. {advice}")


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "header": lambda value: flag("dataset.header", value),
    "decimal": lambda value: _DECIMALS[one_of("dataset.decimal", value, _DECIMALS)],
    "ignore": _ignore,
    "index_base": _index_base,
    "separator": _separator,
}
