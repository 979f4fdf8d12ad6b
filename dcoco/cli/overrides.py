"""Where Hydra's command line would surprise a user: its quoting, and its messages."""

import difflib
import re
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import MissingConfigException, OverrideParseException

_TEXT_KEYS = r"\w+_dir|output|\w+\.(?:path|name|code)|dataset\.(?:label|positive|separator|decimal)"
_NEVER_LISTS = ("dataset.separator", "dataset.decimal")
# What Hydra reads as it is meant: plain words, numbers and paths, its own quoting, and references to keys.
_PLAIN = re.compile(r"""[A-Za-z0-9_./-]+|'.*'|".*"|([A-Za-z0-9_./-]|\$\{[\w.:]+\})+""", re.ASCII)
_PATH_KEYS = re.compile(r"\w+_dir|output|\w+\.path")


def protected(argument: str, multirun: bool) -> str:
    """Quote a path or a name, which Hydra's grammar would otherwise refuse or take apart."""
    match = re.fullmatch(rf"(\+*)({_TEXT_KEYS})=(.+)", argument, re.DOTALL)
    if not match:
        return argument
    prefix, key, value = match.groups()
    whole = (
        not multirun
        or key in _NEVER_LISTS
        or value[0] in "'\""
        or (_PATH_KEYS.fullmatch(key) and Path(value).exists())
    )
    return f"{prefix}{key}=" + ",".join(
        _quoted(key, part) for part in ([value] if whole else value.split(","))
    )


def _quoted(key: str, text: str) -> str:
    is_path = bool(_PATH_KEYS.fullmatch(key))
    looks_numeric = is_path and re.fullmatch(r"[\d_.eE+-]+", text)  # results_dir=1_000 is a name.
    if _PLAIN.fullmatch(text) and not looks_numeric and not ("$" in text and is_path and Path(text).exists()):
        return text
    return QuotedString(text.replace("${", r"\${"), Quote.single).with_quotes()


def explain(error: Exception) -> str:
    """Hydra's or OmegaConf's error, without its search paths and with advice that fits dcoco."""
    message = str(error).split("\nConfig search path")[0].strip()
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, option = error.missing_cfg_file.rpartition("/")
        if option.startswith("submitit"):
            return (
                'The submitit launcher is not installed. In a checkout of dcoco, run: pip install ".[slurm]"'
            )
        if error.options:
            close = difflib.get_close_matches(option, error.options, n=1)
            guess = f" Did you mean {close[0]}?" if close else ""
            return f"{group}={option} is not known.{guess} Use one of: {', '.join(error.options)}."
    if isinstance(error, OverrideParseException):
        return f"Cannot read the option {error.override}. Write it as key=value, or 'key=[a,b]' for a list."
    if unknown := re.match(r"Could not override '(.+?)'\.\s+To append", message):
        return (
            f"{unknown[1]} is not a key of the options chosen. To list their keys, put --cfg job in its "
            "place. "
            f"To add a key, as to a grid, write +{unknown[1]}."
        )
    if ambiguous := re.match(r"Ambiguous value for argument '(.+?)'\n", message):
        return f"{ambiguous[1]} lists several values. Add -m to run each of them."
    if not message or (error.__cause__ and "Error merging" in message):
        message = f"{message} {error.__cause__}"
    return re.sub(r"\n\s+(object_type|reference_type)=.*", "", message).strip()
