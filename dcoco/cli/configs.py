"""Makes Hydra read a user's config files, and warns where it would silently ignore one."""

import json
from pathlib import Path
from typing import Any

from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import get_args_parser
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from dcoco.cli.config_files import CONF, PACKAGE, Settings, first_yaml_file, read_config, yaml_file
from dcoco.cli.layering import OVER, completed, laid_over, split_name
from dcoco.support.errors import InputError, warn


def with_own_config(arguments: list[str], command: str) -> list[str]:
    """The arguments, changed so that Hydra starts from the user's own config file if they name one.

    Hydra's --config-path replaces dcoco's folder of configs, and its --config-dir adds another. A file that
    Hydra cannot use by itself is laid over dcoco's config, as `layering` describes.
    """
    parsed = get_args_parser().parse_args(arguments)
    config_dir = Path(parsed.config_dir).expanduser() if parsed.config_dir else None
    config_path = Path(parsed.config_path).expanduser().absolute() if parsed.config_path else None
    if config_path and not config_path.is_dir():
        if parsed.config_path.startswith("pkg://") or (PACKAGE / parsed.config_path).is_dir():
            return arguments  # Hydra finds a folder in a package by itself.
        raise InputError(f"--config-path: there is no folder {config_path}. Check the path.")
    folders = [folder for folder in (config_path, config_dir) if folder]
    without_layering = arguments + _folder_flags(config_path, config_dir)

    if not parsed.config_name and not config_path:
        _warn_of_an_unread_file(folders, command)
        return without_layering
    in_folder = first_yaml_file(folders, parsed.config_name or command)
    file = in_folder
    if not file and parsed.config_name:
        file = yaml_file(Path.cwd(), parsed.config_name)
    if not file or _is_built_in(file):
        return without_layering

    values = read_config(file).values
    _warn_of_a_late_default(file, values, command)
    if "defaults" in values and in_folder and (config_path or file.parent != config_dir):
        return without_layering  # The file has its own defaults list, so it is complete.
    if command == "compare":
        _warn_of_settings_for_one_run(file, values, typed={word.partition("=")[0] for word in arguments})
    return _layered(arguments, file, command, folders)


def has_launcher(hydra: Any) -> bool:
    """Whether jobs go elsewhere than to this process. `hydra` is Hydra's own part of the config."""
    return not hydra.launcher._target_.endswith("BasicLauncher")


def _is_built_in(file: Path) -> bool:
    return file.parent.resolve() == CONF


def _folder_flags(config_path: Path | None, config_dir: Path | None) -> list[str]:
    """The flags with ~ expanded. Beside a --config-path, dcoco's own options stay within reach."""
    if config_path:
        return [f"--config-dir={config_dir or CONF}", f"--config-path={config_path}"]
    return [f"--config-dir={config_dir}"] if config_dir else []


def _layered(arguments: list[str], file: Path, command: str, folders: list[Path]) -> list[str]:
    """The arguments that lay `file` over the command's config, and still search the user's other folders."""
    flags = [
        f"--config-path={CONF}",
        f"--config-dir={file.parent}",
        f"--config-name={file.stem}{OVER}{command}",
    ]
    others = [str(folder.absolute()) for folder in folders if folder != file.parent]
    if others:
        return [f"hydra.searchpath={json.dumps(others, ensure_ascii=False)}", *arguments, *flags]
    return [*arguments, *flags]


def _warn_of_an_unread_file(folders: list[Path], command: str) -> None:
    file = first_yaml_file(folders, command)
    if not file and command == "compare":
        file = first_yaml_file(folders, "config")
    if file and not _is_built_in(file):
        warn(f"{file} is not read. To start from it, add --config-name {file.stem}.")


def _warn_of_a_late_default(file: Path, values: Settings, command: str) -> None:
    order = values.get("defaults")
    if isinstance(order, list) and "_self_" in order and command in order[order.index("_self_") :]:
        warn(f"In {file}, {command} comes after _self_ and overrides the file's own values. Put _self_ last.")


def _warn_of_settings_for_one_run(file: Path, values: Settings, typed: set[str]) -> None:
    """A config that was saved from `dcoco run` has settings that do not suit a comparison."""
    if values.get("algorithm") not in (None, completed("algorithm", {})):
        warn(f"A comparison ignores the algorithm in {file}. Give methods and their settings in methods.")
    if values.get("sweep") in ("none", {"name": "none"}) and "sweep" not in typed:
        warn(f"{file} has no sweep, so no method is tuned. To tune them, add sweep=fair.")


class FileConfigSource(ConfigSource):
    """Replaces Hydra's reader of config files. It uses `read_config`, and knows names like "mine over plot".

    The replacement works only if this class has the same name as Hydra's.
    """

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
            self._list_add_result(found, f"{config_path}/{file.name}".lstrip("/"), file.name, results_filter)
        return sorted(set(found))

    def load_config(self, config_path: str) -> ConfigResult:
        file = self._file(config_path)
        assert file is not None
        config = read_config(file)
        values, package = config.values, config.package
        if OVER in config_path and "defaults" not in values:
            group, _, name = config_path.rpartition("/")
            _, command = split_name(name)
            # "graph/mine over plot" asks for one group of the file, and "mine over plot" for all of it.
            values = completed(group, values[group], command) if group else laid_over(file, name, values)
            package = None
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(values), {"package": package})

    def _file(self, config_path: str) -> Path | None:
        if OVER not in config_path:
            return yaml_file(Path(self.path), config_path)
        if Path(self.path) == CONF:  # The upper layer is always the user's.
            return None
        name, _ = split_name(config_path.rpartition("/")[2])
        return yaml_file(Path(self.path), name)


SourcesRegistry.instance().types["file"] = FileConfigSource
# Hydra copies its sources, which never change, for each group that it lists. That took most of --help's time.
ConfigSource.__deepcopy__ = lambda self, memo: self  # type: ignore[attr-defined]
