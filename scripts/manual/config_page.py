"""The page of config keys, from the comments in conf/.

A file's first comment says what the option is, and the comment on a key's line says what the key means.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

_INTRODUCTION = """\
# Config keys

This page lists all that you can set on the command line, as in:

```bash
dcoco run T=1000 graph=ring graph.n=20
```

Here `T` is a plain *key*. `graph` is a *group*, and `ring` is one of its *options*. An option brings keys of
its own, such as `graph.n`. In a group's table of keys, the column "Options" says which options have each key.
A default of `null` means that the key is not set.

[Configure a run](../how-to/configuration.md) explains the syntax. [Symbols and terms](symbols.md) defines the
notation, and cites "the paper"."""

_COMMANDS = {
    "config.yaml": "Keys of `dcoco run`, `compare` and `check`",
    "compare.yaml": "Further keys of `dcoco compare`",
    "plot.yaml": "Keys of `dcoco plot`",
}
# Each group, with the paragraph that opens its section.
_GROUPS = {
    "dataset": "The examples from which the losses are made. See [Data](../how-to/data.md), and\n"
    "[Streams](../how-to/games.md#streams) for the ways to divide them among the learners.",
    "graph": "Which learners can send to each other. [Networks](../how-to/networks.md) defines the rules\n"
    "for the weights, and the schedules by which links change from round to round.",
    "compressor": "How a vector of d values is [compressed](../how-to/networks.md#compressors-and-bits)\n"
    "before it is sent. ω says how much of the vector is kept, and is 1 without compression.",
    "loss": "The loss of a decision x on an example with the features a and the label y.",
    "domain": "The decision set, in which every decision x must lie.",
    "sweep": "A [sweep](../how-to/sweeps.md) tunes a method. It tries many *settings*, each of which gives\n"
    "every parameter a value, and keeps the best, the *winner*. Unless you choose one, `dcoco run` uses\n"
    "`sweep=none`, and `dcoco compare` uses `sweep=fair`.\n\n"
    "Every key below can be set with any sweep, but its default may depend on the sweep. The column\n"
    '"Options" says to which sweeps the default in that row applies.',
    "experiment": "An experiment is a preset of a method, its parameter values and a compressor.",
    "hydra/launcher": "A launcher decides whether [jobs](../how-to/clusters.md) run on your machine or on a\n"
    "cluster. The tables describe `slurm`, the launcher that dcoco provides. You can also choose\n"
    "Hydra's own launchers `joblib` and `submitit_local`.",
}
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
    for group, opening in _GROUPS.items():
        files = sorted((conf / group).glob("*.yaml"))
        parts += [f"## `{group}`", opening, _options_table(files, defaults.get(group))]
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
    # The most common keys come first, and the rows of one name stay together.
    most_common_first = sorted(options, key=lambda key: len(options[key]), reverse=True)
    names = [key.name for key in most_common_first]
    rows = []
    for key in sorted(options, key=lambda key: names.index(key.name)):
        default = f"`{key.default}`" if key.default and not key.default.startswith("${") else ""
        owners = _owners(options[key], [f"`{file.stem}`" for file in files])
        rows.append([f"`{prefix}.{key.name}`", default, owners, key.meaning])
    if all(owners == "All" for _, _, owners, _ in rows):
        return _table(["Key", "Default", "Meaning"], [[key, value, text] for key, value, _, text in rows])
    return _table(["Key", "Default", "Options", "Meaning"], rows)


def _owners(owners: list[str], all_options: list[str]) -> str:
    """The options that have a key, or the exceptions if they are few."""
    others = [option for option in all_options if option not in owners]
    if not others:
        return "All"
    return f"All but {', '.join(others)}" if 2 * len(others) < len(owners) else ", ".join(owners)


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
