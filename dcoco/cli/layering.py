"""Lays a user's saved or partial config over a command's own, which supplies all that it leaves out.

Hydra asks for every config by a name, so such a combination gets a name too. "mine over plot" is the user's
mine.yaml laid over dcoco's plot.yaml, and "graph/mine over plot" is the group `graph` of that file.
`configs.FileConfigSource` builds the config when Hydra asks for it.

Using names has two benefits. A launcher's workers can build the same config from the name, and the user can
replace the file's graph with `graph=ring`, like any other option.
"""

from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from dcoco.cli.arguments import GROUPS
from dcoco.cli.config_files import (
    CONF,
    Settings,
    built_in,
    first_yaml_file,
    read_config,
    usual_option,
    yaml_file,
)
from dcoco.support.errors import InputError

OVER = " over "


def split_name(name: str) -> tuple[str, str]:
    """The user's file and the command in "mine over plot". The file is "" in any other name."""
    file, _, command = name.rpartition(OVER)
    return file, command


def laid_over(file: Path, name: str, values: Settings) -> Settings:
    """The whole config called `name`, with its defaults list, from the `values` of the user's `file`."""
    _, command = split_name(name)
    if command == "plot":
        _refuse_unknown_keys(file, values)
    # A group that the file spells out becomes an option with the config's own name.
    choices = {
        group: name if isinstance(values[group], dict) else values[group]
        for group in (*GROUPS, "experiment")
        if group in values
    }
    rest = {key: value for key, value in values.items() if key not in choices}
    if command == "plot" or choices.get("experiment"):
        overrides = [{f"override {group}": option} for group, option in choices.items()]
        return {"defaults": [command, "_self_", *overrides], **rest}

    # An experiment that is chosen on the command line must win over the file's choices. Written as
    # overrides they would win instead, so they replace the entries of dcoco's own defaults list.
    layers = [built_in("config"), built_in(command)]
    usual = _choices_in([entry for layer in layers for entry in layer.pop("defaults")])
    defaults = [{group: option} for group, option in (usual | choices).items()]
    merged: Any = OmegaConf.to_container(OmegaConf.merge(*layers, rest))
    return {"defaults": ["_self_", *defaults], **merged}


def completed(group: str, values: Settings, command: str = "config") -> Settings:
    """A group's values, with the defaults of their option for the keys that they leave out."""
    return _defaults(group, values, command) | values


def changes_in(config_name: str, folders: list[Path]) -> Settings:
    """The seed and the groups' keys that the user's own config file changes from their defaults."""
    name, command = split_name(config_name)
    file = first_yaml_file(folders, name) if name else None
    if file is None:
        return {}
    values = read_config(file).values
    changes = {"seed": values["seed"]} if values.get("seed") else {}
    for group in GROUPS:
        if isinstance(values.get(group), dict):
            defaults = _defaults(group, values[group], command)
            for key, value in values[group].items():
                # A key such as sweep.at_bits works with any sweep, even one whose file does not list it.
                is_known = key in defaults or group == "sweep"
                if is_known and value != defaults.get(key):
                    changes[f"{group}.{key}"] = value
    return changes


def _refuse_unknown_keys(file: Path, values: Settings) -> None:
    unknown = values.keys() - built_in("plot").keys()
    if unknown:
        raise InputError(f"{file} sets {min(map(str, unknown))}, which is no key of dcoco.plot. Remove it.")


def _choices_in(defaults: list[str | Settings]) -> Settings:
    """The option that a defaults list finally chooses for each group.

    The prefix "override " is dropped, except for Hydra's own groups, where it is still needed.
    """
    choices = {}
    for entry in defaults:
        if isinstance(entry, dict):
            for key, option in entry.items():
                choices[key if "hydra/" in key else key.removeprefix("override ")] = option
    return choices


def _defaults(group: str, values: Settings, command: str) -> Settings:
    """The built-in values of the option that `values` describe. A user's own class has none."""
    option = _option_of(group, values, command)
    if "code" in values or (group, option) == ("sweep", "none"):
        return {}
    file = yaml_file(CONF / group, option)
    return read_config(file).values if file else {}


def _option_of(group: str, values: Settings, command: str) -> str:
    """The name of the built-in option that a group's values describe, such as "ring" or "file"."""
    if "path" in values:
        return "file"
    if values.get("source") == "public":  # Each public data set has a file of its own.
        return str(values.get("name"))
    usual = "fair" if (group, command) == ("sweep", "compare") else usual_option(group)
    return str(values.get("source", values.get("name", usual)))
