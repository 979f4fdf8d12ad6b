"""The page of config keys, from the comments in conf/.

A file's first comment says what the option is, and the comment on a key's line says what the key means.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

_INTRODUCTION = """\
# Config keys

A command takes `key=value` for a key, and `group=option` for an option of a group. An option brings keys of
its own, which are set as `group.key=value`:

```bash
dcoco run T=1000 graph=ring graph.n=20
```

[Configure a run](../how-to/configuration.md) explains the syntax. `null` means that a key is not set."""

_COMMANDS = {
    "config.yaml": "Keys of `dcoco run`, `compare` and `check`",
    "compare.yaml": "Further keys of `dcoco compare`",
    "plot.yaml": "Keys of `dcoco plot`",
}
_GROUPS = ("dataset", "graph", "compressor", "loss", "domain", "sweep", "experiment", "hydra/launcher")
_ALGORITHM = "## `algorithm`\n\n[Methods](methods.md) has this group's options and keys. The default is `{}`."

_KEY_LINE = re.compile(r"(?P<indent> *)(?P<name>\w+):(?P<default>.*?)(?:  # (?P<meaning>.*))?")
_HYDRAS_OWN = ("defaults", "hydra")


@dataclass(frozen=True)
class Key:
    name: str
    default: str
    meaning: str


def config_page(conf: Path) -> str:
    entries = yaml.safe_load((conf / "config.yaml").read_text(encoding="utf-8"))["defaults"]
    defaults = {
        group: option for entry in entries if isinstance(entry, dict) for group, option in entry.items()
    }
    parts = [_INTRODUCTION]
    for file, title in _COMMANDS.items():
        rows = [[f"`{key.name}`", f"`{key.default}`", key.meaning] for key in _keys(conf / file)]
        parts += [f"## {title}", _table(["Key", "Default", "Meaning"], rows)]
    parts.append(_ALGORITHM.format(defaults["algorithm"]))
    for group in _GROUPS:
        files = sorted((conf / group).glob("*.yaml"))
        parts += [f"## `{group}`", _options_table(files, defaults.get(group))]
        if group != "experiment":  # An experiment only sets the keys of other groups.
            parts.append(_keys_table(files, prefix=group.replace("/", ".")))
    return "\n\n".join(parts)


def _options_table(files: list[Path], default: str | None) -> str:
    rows = []
    for file in files:
        name = f"`{file.stem}` (default)" if file.stem == default else f"`{file.stem}`"
        rows.append([name, _heading_comment(file)])
    return _table(["Option", "What it is"], rows)


def _keys_table(files: list[Path], prefix: str) -> str:
    """A key has one row for all the options in which its default and its meaning are the same."""
    options: dict[Key, list[str]] = {}
    for file in files:
        for key in _keys(file):
            names_the_option = key.name == "source" or (key.name == "name" and key.default == file.stem)
            if not names_the_option:
                options.setdefault(key, []).append(f"`{file.stem}`")
    order = [key.name for key in sorted(options, key=lambda key: -len(options[key]))]  # Common ones first.
    rows = []
    for key in sorted(options, key=lambda key: order.index(key.name)):
        names = options[key]
        default = f"`{key.default}`" if key.default and not key.default.startswith("${") else ""
        owners = "All" if len(names) == len(files) else ", ".join(names)
        rows.append([f"`{prefix}.{key.name}`", default, owners, key.meaning])
    return _table(["Key", "Default", "Options", "Meaning"], rows)


def _heading_comment(file: Path) -> str:
    words = []
    for line in file.read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            break
        if "@package" not in line:
            words.append(line.removeprefix("# "))
    if not words:
        raise ValueError(f"Start {file} with a comment that says what it is.")
    return _as_text(" ".join(words))


def _keys(file: Path) -> list[Key]:
    """The keys of a file. An indented one is named after the last that was not, as in grid.scale."""
    keys, parent = [], ""
    for line in file.read_text(encoding="utf-8").splitlines():
        match = _KEY_LINE.fullmatch(line)
        if not match:
            continue
        if not match["indent"]:
            parent = match["name"]
        if parent in _HYDRAS_OWN:
            continue
        if not match["meaning"]:
            raise ValueError(f"Give {match['name']} in {file} a comment, after two spaces on its line.")
        name = f"{parent}.{match['name']}" if match["indent"] else parent
        keys.append(Key(name, match["default"].strip(), _as_text(match["meaning"])))
    return keys


def _as_text(comment: str) -> str:
    """Escape what Markdown would take for the end of a cell, an equation, emphasis or a tag."""
    return re.sub(r"[|$*]", r"\\\g<0>", comment).replace("<", "&lt;")


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])
