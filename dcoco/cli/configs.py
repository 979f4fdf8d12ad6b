"""Finds and reads config files for Hydra, which by itself would pass over some of a user's in silence."""

import io
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import get_args_parser
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from dcoco.cli.arguments import GROUPS
from dcoco.support.errors import InputError, warn
from dcoco.support.words import UNDECODED, quoted

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package. A checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

# The config "mine over plot" is a user's mine.yaml laid over our plot.yaml, and "graph/mine over plot" is
# that file's graph. As names, they reach a launcher's workers, and `graph=ring` can replace the second.
OVER = " over "


def with_own_config(arguments: list[str], command: str) -> list[str]:
    """The arguments, changed so that Hydra starts from the user's own config file if they name one."""
    parsed = get_args_parser().parse_args(arguments)
    name, folder = parsed.config_name or command, parsed.config_dir and Path(parsed.config_dir).expanduser()
    main = parsed.config_path and Path(parsed.config_path).expanduser().absolute()
    if main and not main.is_dir():
        if parsed.config_path.startswith("pkg://") or (_PACKAGE / parsed.config_path).is_dir():
            return arguments
        raise InputError(f"--config-path: there is no folder {main}. Check the path.")
    flags = [f"--config-dir={folder or CONF}"] * bool(main or folder) + [f"--config-path={main}"] * bool(main)
    names = [name, "config"] if command == "compare" and not (parsed.config_name or main) else [name]
    found = (yaml_file(place, name) for name in names for place in (main, folder) if place)
    in_folder = next(filter(None, found), None)
    file = in_folder or (yaml_file(Path.cwd(), name) if parsed.config_name else None)
    if not file or file.parent.resolve() == CONF:
        return arguments + flags
    if not (main or parsed.config_name):
        warn(f"{file} is not read. To start from it, add --config-name {file.stem}.")
        return arguments + flags
    order = (values := _read(file)[0]).get("defaults")
    if isinstance(order, list) and "_self_" in order and command in order[order.index("_self_") :]:
        warn(f"In {file}, {command} comes after _self_ and overrides the file's own values. Put _self_ last.")
    if "defaults" in values and in_folder and (main or file.parent != folder):
        return arguments + flags  # A whole config in Hydra's own manner, which hides none of ours.
    if command == "compare":
        _warn_of_a_runs_config(file, values, {word.partition("=")[0] for word in arguments})
    others = [str(place.absolute()) for place in (main, folder) if place and place != file.parent]
    search = [f"hydra.searchpath={json.dumps(others, ensure_ascii=False)}"] * bool(others)
    own = [f"--config-dir={file.parent}", f"--config-name={file.stem}{OVER}{command}"]
    return [*search, *arguments, f"--config-path={CONF}", *own]


def _warn_of_a_runs_config(file: Path, values: dict[str, Any], typed: set[str]) -> None:
    if values.get("algorithm") not in (None, _completed("algorithm", {})):
        warn(f"A comparison ignores the algorithm in {file}. Give methods and their settings in methods.")
    if values.get("sweep") in ("none", {"name": "none"}) and "sweep" not in typed:
        warn(f"{file} has no sweep, so no method is tuned. To tune them, add sweep=fair.")


def has_launcher(hydra: Any) -> bool:
    return not hydra.launcher._target_.endswith("BasicLauncher")


def yaml_file(folder: Path, name: str) -> Path | None:
    names = [name] if name.endswith((".yaml", ".yml")) else [f"{name}.yaml", f"{name}.yml"]
    return next((folder / name for name in names if (folder / name).is_file()), None)


class FileConfigSource(ConfigSource):
    """Takes the place of Hydra's own, and must bear its name for that."""

    @staticmethod
    def scheme() -> str:
        return "file"

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path if "://" in path else f"file://{path}")

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        found: list[str] = []
        for file in Path(self.path, config_path).iterdir():
            self._list_add_result(found, str(Path(config_path, file.name)), file.name, results_filter)
        return sorted(set(found))

    def load_config(self, config_path: str) -> ConfigResult:
        file = self._file(config_path)
        assert file is not None
        values, header = _read(file)
        if OVER in config_path and "defaults" not in values:
            group, _, name = config_path.rpartition("/")
            command = name.rpartition(OVER)[2]
            values = _completed(group, values[group], command) if group else _laid_over(file, name, values)
            header = {"package": None}
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(values), header)

    def _file(self, config_path: str) -> Path | None:
        if OVER not in config_path:
            return yaml_file(Path(self.path), config_path)
        name = config_path.rpartition("/")[2].rpartition(OVER)[0]
        return None if Path(self.path) == CONF else yaml_file(Path(self.path), name)


def _read(file: Path) -> tuple[Any, dict[str, str | None]]:
    """A file's values and its header, such as `# @package _global_`, in any of Unicode's encodings."""
    content = file.read_bytes()
    stream = io.StringIO(content.decode(json.detect_encoding(content), "replace"), newline=None)
    stream.name = str(file)  # For YAML's messages.
    # Hydra itself misses the header below a comment or a line of dashes.
    package = re.match(r"(?:\s*(?:#.*|---)\n)*?\s*#\s*@package +(\S+)", stream.getvalue())
    try:
        values = OmegaConf.to_container(OmegaConf.load(stream))
    except OSError:  # As OmegaConf refuses a lone number.
        values = None
    if UNDECODED in str(values or stream.getvalue()):  # Among settings, a comment's code page does no harm.
        line = next((line for line in stream.getvalue().splitlines() if UNDECODED in line), UNDECODED)
        raise InputError(f"{file} is not in UTF-8, at {quoted(line)}. Save it as UTF-8.")
    if not values or not isinstance(values, dict):
        raise InputError(f"{file} is empty, or has no lines of the form key: value. Fill it in, or save it.")
    return values, {"package": package[1] if package else None}


def _laid_over(file: Path, name: str, values: dict[str, Any]) -> dict[str, Any]:
    """A saved or partial config, with the command's own for all that it leaves out."""
    command = name.rpartition(OVER)[2]
    if command == "plot" and (strays := values.keys() - _read(CONF / "plot.yaml")[0].keys()):
        raise InputError(f"{file} sets {min(map(str, strays))}, which is no key of dcoco.plot. Remove it.")
    groups = {group: values[group] for group in (*GROUPS, "experiment") if group in values}
    own = {group: name if isinstance(given, dict) else given for group, given in groups.items()}
    rest = {key: values[key] for key in values if key not in groups}
    if command == "plot" or own.get("experiment"):
        return {"defaults": [command, "_self_", *({f"override {key}": own[key]} for key in own)], **rest}
    # As overrides, its choices would beat those of an experiment. So they take the place of ours.
    layers = [_read(CONF / f"{layer}.yaml")[0] for layer in ("config", command)]
    choices: dict[str, Any] = {}
    for entry in (entry for layer in layers for entry in layer.pop("defaults") if isinstance(entry, dict)):
        choices |= {key if "hydra/" in key else key.removeprefix("override "): entry[key] for key in entry}
    merged: Any = OmegaConf.to_container(OmegaConf.merge(*layers, rest))
    return {"defaults": ["_self_", *({key: option} for key, option in (choices | own).items())], **merged}


@cache
def usual_option(group: str) -> str:
    return next(entry[group] for entry in _read(CONF / "config.yaml")[0]["defaults"] if group in entry)


def _completed(group: str, values: dict[str, Any], command: str = "config") -> dict[str, Any]:
    """A group's values, with the defaults of their option for the keys that they leave out."""
    return _defaults(group, values, command) | values


def _defaults(group: str, values: dict[str, Any], command: str) -> dict[str, Any]:
    usual = "fair" if (group, command) == ("sweep", "compare") else usual_option(group)
    option = "file" if "path" in values else values.get("source", values.get("name", usual))
    option = values.get("name") if option == "public" else option
    file = None if "code" in values else yaml_file(CONF / group, str(option))
    return _read(file)[0] if file and (group, option) != ("sweep", "none") else {}


def changes_in(config_name: str, folders: list[Path]) -> dict[str, Any]:
    """The seed and the groups' keys that the user's own config file changes from their defaults."""
    name, _, command = config_name.rpartition(OVER)
    file = next(filter(None, (yaml_file(folder, name) for folder in folders)), None) if name else None
    values = _read(file)[0] if file else {}
    changes = {"seed": values["seed"]} if values.get("seed") else {}
    for group in (group for group in GROUPS if isinstance(values.get(group), dict)):
        usual = _defaults(group, values[group], command)
        changes |= {f"{group}.{key}": own for key, own in values[group].items() if usual.get(key, own) != own}
    return changes


SourcesRegistry.instance().types["file"] = FileConfigSource
# Hydra copies its sources, which never change, for each group that it lists. That took most of --help's time.
ConfigSource.__deepcopy__ = lambda self, memo: self  # type: ignore[attr-defined]
