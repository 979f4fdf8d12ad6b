"""Finds and reads YAML config files, dcoco's own and a user's."""

import io
import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from dcoco.support.errors import InputError
from dcoco.support.words import UNDECODED, quoted

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package. A checkout has them beside it.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"

Settings = dict[str, Any]
"""Keys and values as a YAML file has them. Which keys exist is up to the file."""

# The line `# @package NAME`, below any comments and lines of dashes. Hydra itself misses it there.
_PACKAGE_HEADER = re.compile(r"(?:\s*(?:#.*|---)\n)*?\s*#\s*@package +(\S+)")


@dataclass(frozen=True)
class ConfigFile:
    """A file's values, and the package that its header puts them in, such as `_global_`."""

    values: Settings
    package: str | None


def yaml_file(folder: Path, name: str) -> Path | None:
    """The file of that name in `folder`, with either of YAML's suffixes, if there is one."""
    names = [name] if name.endswith((".yaml", ".yml")) else [f"{name}.yaml", f"{name}.yml"]
    return next((folder / name for name in names if (folder / name).is_file()), None)


def first_yaml_file(folders: list[Path], name: str) -> Path | None:
    files = (yaml_file(folder, name) for folder in folders)
    return next((file for file in files if file), None)


def read_config(file: Path) -> ConfigFile:
    """Read a file in any of Unicode's encodings."""
    content = file.read_bytes()
    stream = io.StringIO(content.decode(json.detect_encoding(content), "replace"), newline=None)
    stream.name = str(file)  # For YAML's messages.
    text = stream.getvalue()
    try:
        values: Any = OmegaConf.to_container(OmegaConf.load(stream))
    except OSError:  # As OmegaConf refuses a lone number.
        values = None
    # A comment in another encoding does no harm, so the whole text counts only if no values were read.
    if UNDECODED in str(values or text):
        line = next((line for line in text.splitlines() if UNDECODED in line), UNDECODED)
        raise InputError(f"{file} is not in UTF-8, at {quoted(line)}. Save it as UTF-8.")
    if not values or not isinstance(values, dict):
        raise InputError(f"{file} is empty, or has no lines of the form key: value. Fill it in, or save it.")
    header = _PACKAGE_HEADER.match(text)
    return ConfigFile(values, header[1] if header else None)


def built_in(name: str) -> Settings:
    """The values of one of dcoco's own files, such as "plot"."""
    return read_config(CONF / f"{name}.yaml").values


@cache
def usual_option(group: str) -> str:
    """The option that a group has if none is chosen."""
    return next(entry[group] for entry in built_in("config")["defaults"] if group in entry)
