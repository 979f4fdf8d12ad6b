"""Turns Hydra's config into a `Request`, and reports the user's settings that Hydra would silently lose."""

from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from dcoco.cli.config_files import CONF, Settings, yaml_file
from dcoco.cli.configs import has_launcher
from dcoco.cli.layering import OVER, changes_in
from dcoco.cli.request import Request
from dcoco.support.errors import InputError, warn

LAUNCHER_IGNORED = (
    "A launcher, or a setting of one, is ignored in a file that only some jobs use. "
    "Put it on the command line, as in hydra/launcher=joblib."
)


def to_request(config: DictConfig, hydra: Any) -> Request:
    """A job's config as plain values, with where they came from. `hydra` is Hydra's own part of it."""
    ours = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    values: Any = OmegaConf.to_container(ours, resolve=True, throw_on_missing=True)
    choices = hydra.runtime.choices
    sources = [Path(source.path) for source in hydra.runtime.config_sources if source.schema == "file"]
    folders = [folder for folder in sources if folder != CONF]

    if CONF in sources:
        _refuse_hidden_options(choices, sources[sources.index(CONF) + 1 :])
    if has_launcher(hydra) and HydraConfig.initialized() and not has_launcher(HydraConfig.get()):
        warn(LAUNCHER_IGNORED)
    if isinstance(values.get("sweep"), dict):
        _name_sweep(values["sweep"], choices.get("sweep"))
    if "experiment" in values and choices.get("experiment"):
        raise InputError(
            f"experiment={choices['experiment']} sets nothing. "
            "Start its file with the line # @package _global_"
        )

    typed = {override.lstrip("+").partition("=")[0] for override in typed_overrides(hydra)}
    in_file = _not_typed(changes_in(hydra.job.config_name, folders), typed)
    _warn_of_lost_values(in_file, values, choices)
    return Request(values, folders, typed, in_file)


def typed_overrides(hydra: Any) -> list[str]:
    """The command line's overrides, with any ${…} left unresolved."""
    return cast(list[str], OmegaConf.to_container(hydra.overrides.task, resolve=False))


def _name_sweep(sweep: Settings, option: str | None) -> None:
    sweep.setdefault("name", option)
    if len(sweep) == 1 and sweep["name"] not in (None, "none"):
        warn(f"The sweep {sweep['name']} has only a name, so nothing is tuned. Give it a grid.")


def _not_typed(settings: Settings, typed: set[str]) -> Settings:
    """The settings that the command line leaves alone. An override of sweep.grid.scale touches sweep.grid."""
    touched = {".".join(key.lstrip("~").split(".")[:2]) for key in typed}
    return {key: value for key, value in settings.items() if key not in touched}


def _warn_of_lost_values(in_file: Settings, values: Settings, choices: dict[str, str]) -> None:
    """Choosing an option replaces its whole group, and with it what the user's file set there."""
    for target, written in in_file.items():
        group, _, key = target.partition(".")
        if not isinstance(values.get(group), dict) or key in ("name", "path") or "${" in str(written):
            continue
        if key in values[group]:
            if values[group][key] == written:
                continue
            effect = f"replaces the config file's {target}={written} by {values[group][key]}"
        elif group == "sweep" and choices.get("sweep") != "none":
            effect = f"discards the config file's {target}={written}"
        else:
            continue  # The chosen option has no use for the key, as a ring has none for graph.edges.
        # If the file's own group still stands, only an experiment can have changed it.
        cause = "experiment" if OVER in str(choices.get(group)) else group
        warn(f"{cause}={choices.get(cause)} {effect}. To keep it, set it on the command line too.")


def _refuse_hidden_options(choices: dict[str, str], folders: list[Path]) -> None:
    """Refuse a user's option that has the name of a built-in one, as Hydra would silently ignore it."""
    for group, option in choices.items():
        ours = CONF / group / f"{option}.yaml"
        for own in (yaml_file(folder / group, str(option)) for folder in folders):
            if ours.is_file() and own and own.read_bytes() != ours.read_bytes():
                raise InputError(
                    f"{group}={option} is built in, so {own} would be ignored. Rename that file."
                )
