"""Hydra's and OmegaConf's errors, without their search paths and with advice that fits dcoco."""

import re

import yaml
from hydra.errors import MissingConfigException, OverrideParseException

from dcoco.support.errors import InputError

_REWORDED = {
    r"Could not override '(dataset|graph)\.path'": "{0}.path is for your own file. Add {0}=file.",
    r"Could not override '((?!hydra\.).+?)'\.\s+To append": (
        "{0} is not a key of the options chosen. To list their keys, put --cfg job in its place."
    ),
    r"Ambiguous value for argument '(sweep\.[\w.]+)=(.+?)'\n": "{0} takes a list. Write '{0}=[{1}]'.",
    r"Ambiguous value for argument '(methods|values)=(.+?)'\n": "{0} takes a list. Write '{0}=[{1}]'.",
    r"Ambiguous value for argument '(.+?)'\n": (
        "{0} lists several values. Add -m to run each of them; in a comparison, use vary and values."
    ),
    r"Multiple values for (\S+)\. To override": "{0} has an option already. Write {0}=… without the +.",
    r"Could not append to config\. An item is already at '(.+?)'": "{0} is a key already. Drop the +.",
    r"Could not delete from config\. '(.+?)' does not exist": "{0} is not a key, so drop ~{0}.",
    r"Key '(methods|vary|values|report_dir)' is not in struct": (
        "The config has no key {0}. For a comparison, its defaults must start with compare."
    ),
    r"Missing mandatory value: (\S+)": "{0} is missing. Add {0}=… to the command.",
    r'Could not detect "srun"': "Slurm is not installed here. Use hydra/launcher=joblib on one machine.",
}


def explain(error: Exception) -> str:
    """One message for the user, which names the cause and, where it is known, the fix."""
    message = str(error).split("\nConfig search path")[0].strip()
    if isinstance(error, InputError):
        return message
    if isinstance(error, MissingConfigException):
        return _missing_config(error, message)
    if isinstance(error, OverrideParseException):
        return f"Cannot read the option {error.override}. Write it as key=value, or 'key=[a,b]' for a list."
    if isinstance(error, yaml.YAMLError):
        return f"A config file is not valid YAML. Fix it: {' '.join(message.split())}."
    for pattern, wording in _REWORDED.items():
        found = re.match(pattern, message)
        if found:
            return wording.format(*found.groups())
    return _without_internals(error, message)


def _without_internals(error: Exception, message: str) -> str:
    """The library's own words, with their cause and without OmegaConf's list of types."""
    if error.__cause__ and (not message or message.startswith("Error merging")):
        message = f"{message}: {error.__cause__}".lstrip(": ")
    message = re.sub(r"\n\s+(object_type|reference_type)=.*", "", message)
    return re.sub(r"\n\s*full_key: (.*)", r" (in \1).", message) or type(error).__name__


def _missing_config(error: MissingConfigException, message: str) -> str:
    group, _, option = (error.missing_cfg_file or "").rpartition("/")
    if group == "hydra/launcher" and option in ("submitit_slurm", "submitit_local"):
        return 'The submitit launcher is not installed. In a checkout of dcoco, run: pip install ".[slurm]"'
    if group == "dataset" and _is_public_set(option):
        return f"{option} is in the LIBSVM collection. Write dataset=libsvm dataset.name={option}."
    if not error.options and message.startswith("Cannot find primary config"):
        return f"There is no config file {error.missing_cfg_file}. Name its folder with --config-dir."
    if not error.options:
        return _without_internals(error, message)
    return (
        f"{group}={option} is not known. Use one of: {', '.join(error.options)}. "
        "For one of your own, add --config-dir and its folder."
    )


def _is_public_set(name: str) -> bool:
    from dcoco.readers.data.catalogue import PUBLIC_SETS  # Only now, as --help should load no reader.

    return name in PUBLIC_SETS
