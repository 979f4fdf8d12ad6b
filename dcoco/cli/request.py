"""A resolved config, and the checks that turn its groups into objects."""

import inspect
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

from dcoco.cli.plugins import load_class
from dcoco.problem.compressors import WITH_UNBIASED_FORM
from dcoco.results.identity import GROUPS
from dcoco.support.errors import InputError, flag, one_of
from dcoco.support.words import joined

Config = dict[str, Any]
"""Keys and values as Hydra composed them, before any check."""


@dataclass(frozen=True)
class Request:
    """A config, and what Hydra knows of where it came from.

    Attributes:
        config_dirs: The user's config folders, in which their code is looked for.
        typed: The keys that were set on the command line.
        in_file: The keys that the user's config file changes from their defaults, unless they are `typed`.
    """

    config: Config
    config_dirs: Sequence[Path] = ()
    typed: Collection[str] = ()
    in_file: Collection[str] = ()


def component_class(request: Request, group: str) -> Any:
    """The class that a group chooses: a built-in by its `name`, or the user's by its `code`."""
    base, built_in = GROUPS[group]
    values = group_of(request.config, group)
    name, code = values.get("name"), values.get("code")
    if code is None:
        return built_in[one_of(f"{group}.name", name, built_in)]
    if name in built_in:
        raise InputError(
            f"{group}.name={name} is a built-in's name, and {group}.code is yours. Choose another name."
        )
    return load_class(code, group, base, request.config_dirs)


def build_component(request: Request, group: str) -> Any:
    """The method, compressor, loss or decision set that a group describes."""
    kind, values = component_class(request, group), group_of(request.config, group)
    values = {key: value for key, value in values.items() if key not in ("name", "code")}
    unknown = [key for key in values if key not in inspect.signature(kind).parameters]
    _explain_unknown_keys(request, group, kind, unknown)
    return construct(kind, group, values)


def _explain_unknown_keys(request: Request, group: str, kind: type, unknown: list[str]) -> None:
    """Raise a specific error where the cause of an unknown key is clear. `call` refuses any other."""
    name, code = request.config[group].get("name"), request.config[group].get("code")
    if group == "compressor" and code is None and "unbiased" in unknown:
        if name == "identity":
            raise InputError("compressor=identity is unbiased already. Drop compressor.unbiased.")
        choices = joined(WITH_UNBIASED_FORM, "or")
        raise InputError(f"compressor={name} has no unbiased form. Use compressor={choices}.")
    for key in unknown:
        if code is not None and hasattr(kind, key):
            raise InputError(
                f"{group}.{key} is not a field of {kind.__name__}. Annotate it with a type, and "
                "put @dataclass(frozen=True, kw_only=True) above the class."
            )
    for key in unknown:
        if f"{group}.{key}" not in request.typed:
            raise InputError(
                f"{group}.{key} is not a known key of {name}, and a config file sets it. Correct that "
                f"file, or use the experiment with its own {group}."
            )


def construct(kind: type, group: str, values: Config) -> Any:
    """Like `call`, for a class that may be a user's, and so may not check its own fields."""
    for key, parameter in inspect.signature(kind).parameters.items():
        if parameter.annotation in (bool, "bool") and isinstance(values.get(key), str):
            flag(f"{group}.{key}", values[key])  # Any word, even no, would count as true.
    return call(kind, group, values)


def group_of(config: Config, group: str) -> Config:
    """A copy of a group's keys."""
    if isinstance(config.get(group), dict):
        return dict(config[group])
    message = f"{group} must be one of its group's options; --help lists them."
    if group not in config:
        message += " If your config has a defaults list, start it with config or compare."
    raise InputError(message)


def require_known(prefix: str, values: Collection[str], known: Collection[str]) -> None:
    for key in values:
        if key not in known:
            choice = f"Use one of: {', '.join(known)}." if known else "This option has none."
            raise InputError(f"{prefix}{key} is not a known key. {choice}")


def call(make: Callable[..., Any], group: str, values: Config) -> Any:
    """`make(**values)`, with a message in place of Python's for an unknown or a missing key."""
    parameters = inspect.signature(make).parameters
    require_known(f"{group}.", values, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and values.get(key) is None:
            raise InputError(f"{group}.{key} is missing. Add {group}.{key}=… to the command.")
    return make(**values)


@overload
def path_of(key: str, value: object) -> Path: ...
@overload
def path_of(key: str, value: object, optional: bool) -> Path | None: ...
def path_of(key: str, value: object, optional: bool = False) -> Path | None:
    """A key's value as a path. YAML reads some names, such as 2024, as numbers."""
    if value is None and optional:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise InputError(f"{key}={value!r} is not valid. Give a path.")
    if key == "output" and str(value).endswith(("/", os.sep)):
        raise InputError(f"output={value} is a folder. Name a file, or use results_dir.")
    return Path(os.path.expanduser(str(value)))
