"""Rewrites the command line where Hydra's grammar would surprise a user."""

import os
import re
from argparse import Action, ArgumentParser

from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.types import Quote, QuotedString

from dcoco.support.errors import InputError

GROUPS = ("algorithm", "compressor", "dataset", "domain", "graph", "loss", "sweep")

# Patterns of keys. The values of the first two are text, even if they look like a number or a list.
_PATH_KEYS = r"\w+_dir|output|\w+\.path|dataset\.test"
_TEXT_KEYS = rf"{_PATH_KEYS}|\w+\.(name|code)|dataset\.(label|positive|separator|decimal)"
_GRID_AXES = r"sweep\.(grid|methods\.\w+)\.\w+"
# Keys that a sweep's file, or a user's file for a component, need not list. They are checked later.
_OPTIONAL_SWEEP_KEYS = (
    r"sweep\.(seeds|report_seeds|budget|start|max_bits|finalists|confirm_seeds|search|at_bits|metric)"
)
_COMPONENT_FIELDS = r"(algorithm|compressor|loss)\.(?!name$|code$)\w+"
_LISTS_OF_NAMES = ("dataset.positive", "dataset.ignore")
_NEVER_LISTS = ("dataset.separator", "dataset.decimal")

# A value that needs no quotes: it has them already, or it has only plain characters and ${key} references.
_PLAIN = r"""'.*'|".*"|([A-Za-z0-9_./-]|\$\{[A-Za-z0-9_.:]+\})+"""
# One item of [a, 'b c', d e], without the spaces around it.
_LIST_ITEM = r"""'[^']*'|"[^"]*"|[^][,\s]([^][,]*[^][,\s])?"""
# A value that Hydra would read as a number or as a truth value.
_NOT_READ_AS_TEXT = r"(?i)[\d_.e+-]+|true|false|nan|-?inf"


def _tolerate_hydras_help() -> None:
    """Python 3.14 checks each help string as a parser is built, and one of Hydra's is not a string."""
    check = getattr(ArgumentParser, "_check_help", None)

    def check_strings(parser: ArgumentParser, action: Action) -> None:
        if check and isinstance(action.help, str):
            check(parser, action)

    if check:
        setattr(ArgumentParser, "_check_help", check_strings)  # noqa: B010


_tolerate_hydras_help()


def prepared(arguments: list[str]) -> list[str]:
    """The command line as Hydra must get it.

    Each override is rewritten where needed. All overrides come before the flags, because Hydra refuses a flag
    between two overrides.
    """
    if "\r" in arguments:  # After a backslash it ends the command, and the next line's options are lost.
        raise InputError(
            "This script has Windows line endings, which may cut it short. Save it with Unix ones."
        )
    arguments = [_without_shell_quotes(argument.rstrip("\r")) for argument in arguments]
    parsed = get_args_parser().parse_intermixed_args(arguments)
    if parsed.experimental_rerun:
        raise InputError(
            "dcoco loads no pickles. Save a config with --cfg job, and name it with --config-name."
        )
    overrides = parsed.overrides or []
    multirun = parsed.multirun or "hydra.mode=MULTIRUN" in overrides
    flags = [argument for argument in arguments if argument not in overrides]
    return [new for override in overrides for new in _rewritten(override, multirun)] + flags


def _without_shell_quotes(argument: str) -> str:
    """Windows' cmd.exe leaves the single quotes of 'methods=[a,b]' in place."""
    quoted = re.fullmatch(r"'([+~]*[\w./]+=.*)'", argument)
    return quoted[1] if quoted else argument


def _rewritten(override: str, multirun: bool) -> list[str]:
    """The overrides that make Hydra do what the user means by this one."""
    target, _, value = override.partition("=")
    key = target.lstrip("+")
    if not value:
        return [override]
    if key in GROUPS and (value == "null" or re.fullmatch(_NOT_READ_AS_TEXT, value)):
        return [f"{target}='{value}'"]  # As a name, it gets the message that lists the options.
    if re.fullmatch(_GRID_AXES, key):
        # The axis is cleared first, as Hydra adds no key unasked and cannot merge a list into a range.
        return [f"++{key}=null", f"{key}={value}"]
    if re.fullmatch(_OPTIONAL_SWEEP_KEYS, key) or re.fullmatch(_COMPONENT_FIELDS, target):
        return [f"++{key}={value}"]  # With ++, Hydra adds the key if it is missing.
    if _is_list_of_texts(key, value):
        return [f"{target}={re.sub(_LIST_ITEM, lambda item: _quoted(key, item[0]), value)}"]
    if re.fullmatch(_TEXT_KEYS, key):
        texts = value.split(",") if multirun and _commas_separate(key, value) else [value]
        return [f"{target}={','.join(_quoted(key, text) for text in texts)}"]
    return [override]


def _is_list_of_texts(key: str, value: str) -> bool:
    may_be_list = key in _LISTS_OF_NAMES or (key == "graph.path" and not _is_existing_path(key, value))
    return may_be_list and value.startswith("[") and value.endswith("]")


def _commas_separate(key: str, value: str) -> bool:
    """Whether, in a multirun, the value's commas separate several jobs' values."""
    return not (key in _NEVER_LISTS or value[0] in "'\"" or _is_existing_path(key, value))


def _is_existing_path(key: str, text: str) -> bool:
    return bool(re.fullmatch(_PATH_KEYS, key)) and os.path.exists(text)


def _quoted(key: str, text: str) -> str:
    """A path or a name, in quotes if Hydra would otherwise refuse it, split it or read it as a number."""
    if key not in _LISTS_OF_NAMES and re.fullmatch(_NOT_READ_AS_TEXT, text):
        return f"'{text}'"
    if re.fullmatch(_PLAIN, text) and not ("$" in text and _is_existing_path(key, text)):
        return text
    return QuotedString(text.replace("${", r"\${"), Quote.single).with_quotes()
