"""The page of the built-in methods, from their docstrings and fields."""

import inspect
import re
from dataclasses import fields

import dcoco
from dcoco.game.space import Span, declared
from dcoco.methods import METHODS
from dcoco.methods.accelerated import AcceleratedGossip

_INTRODUCTION = r"""# Methods

This page has each built-in method's equations, parameters and source.
[Choose a method](../how-to/choose-a-method.md) says which to use, and [Symbols and terms](symbols.md) defines
the notation. Each equation is what learner $i$ does.

A parameter such as `scale` is `algorithm.scale=0.5` on the command line, and `dcoco.DCDOGD(scale=0.5)` in
Python. The value `theory` stands for the formula of the method's theorem, and `auto` for a practical rule of
dcoco's. The column "Searched" says where a [search](../how-to/sweeps.md#how-the-search-works) starts to look
for the parameter's best value. Where it is empty, the parameter is not tuned. "As in" another method holds
except for a formula that the text above the table gives."""

# What several methods share, by the title of its section.
_PARTS: dict[str, type] = {
    "Choco-Gossip": dcoco.ChocoGossip,
    "Accelerated gossip": AcceleratedGossip,
    "Bandit feedback": dcoco.Bandit,
}
_CONFIG_NAMES: dict[type, str] = {method: name for name, method in METHODS.items()}

_SECTION_TITLE = re.compile(r"^(Args|Attributes|Examples):\n", re.MULTILINE)
_ATTRIBUTE = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


def methods_page() -> str:
    parts = [_INTRODUCTION, ", ".join(f"[`{name}`](#{name})" for name in METHODS)]
    for name, method in METHODS.items():
        source = inspect.getfile(method).replace("\\", "/").rpartition("/dcoco/")[2]
        parts += [
            f"## `{name}`",
            f"**{method.title()}**, or [`dcoco.{method.__name__}`](../../dcoco/{source}) in Python.",
            _description(method),
            _parameter_table(method),
        ]
    for title, part in _PARTS.items():
        parts += [f"## {title}", _description(part)]
    return _with_links("\n\n".join(parts))


def _with_links(page: str) -> str:
    """Link each mention of a class to its section."""
    anchors = _CONFIG_NAMES | {part: title.lower().replace(" ", "-") for title, part in _PARTS.items()}
    for kind, anchor in anchors.items():
        page = page.replace(f"`{kind.__name__}`", f"[`{kind.__name__}`](#{anchor})")
    return page


def _description(method: type) -> str:
    """The docstring up to its first section, with the dollar signs of each display on lines of their own."""
    text = _SECTION_TITLE.split(inspect.cleandoc(method.__doc__ or ""))[0].strip()
    return re.sub(r"\$\$\s*(.*?)\s*\$\$", r"$$\n\1\n$$", text, flags=re.DOTALL)


def _parameter_table(method: type) -> str:
    rows = ["| Parameter | Default | Searched | Meaning |", "|---|---|---|---|"]
    for field in fields(method):
        default = str(field.default).lower()
        searched = _range_in_words(declared(method, field.name))
        rows.append(f"| `{field.name}` | `{default}` | {searched} | {_meaning(method, field.name)} |")
    return "\n".join(rows)


def _range_in_words(space: Span | list[object] | None) -> str:
    if isinstance(space, Span):
        return f"{space.low:g} to {space.high:g}"
    return ", ".join(map(str, space or []))


def _meaning(method: type, parameter: str) -> str:
    """A parameter's entry in the method's docstring, or a link to the parent that describes it."""
    for parent in method.__mro__:
        _, _, attributes = inspect.cleandoc(parent.__doc__ or "").partition("\nAttributes:\n")
        entries = dict(_ATTRIBUTE.findall(_SECTION_TITLE.split(attributes)[0]))
        if parameter not in entries:
            continue
        if parent is not method and parent in _CONFIG_NAMES:
            return f"As in `{parent.__name__}`"
        # A bar would end the table's cell.
        return " ".join(entries[parameter].split()).replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    raise ValueError(f"Describe {parameter} under 'Attributes:' in the docstring of {method.__name__}.")
