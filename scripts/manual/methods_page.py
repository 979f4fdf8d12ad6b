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
[Choose a method](../how-to/choose-a-method.md) says which to use. "The paper" is Zhou et al.,
arXiv:2607.01665, which dcoco reproduces.

Each equation says what learner $i$ does. Its vectors start at 0, unless the entry says otherwise.
[Symbols and terms](symbols.md) has the full notation, and these
are the main symbols:

| Symbol | Meaning |
|---|---|
| $n$, $d$, $T$ | The numbers of learners, of a decision's coordinates, and of rounds |
| $x_i$, $g_i$ | Learner $i$'s decision, and the gradient of its loss there |
| $\Pi$, $r$, $R$ | The projection onto the decision set, and that set's inner and outer radius |
| $G$, $M$, $\alpha$ | Bounds on the gradients' norms and on the losses, and the losses' strong convexity |
| $A$ | The gossip matrix: $A_{ij}$ is the weight that learner $i$ gives to learner $j$ |
| $\rho$, $\sigma_2$ | The spectral gap of $A$, and its second largest singular value |
| $\beta$ | The spectral norm of $I - A$ |
| $Q$, $\omega$ | The compressor, and how much of a vector it keeps, from 0 to 1 |
| $\hat x_i$, $\gamma$ | The *public copy* of $x_i$, which the neighbours know, and the step size of gossip |
| $\eta$, $h$ | A gradient method's step size, and a follow-the-leader method's weight of the regularizer |

You set a parameter such as `scale` with `algorithm.scale=0.5` on the command line, or with
`dcoco.DCDOGD(scale=0.5)` in Python. Some parameters take a word in place of a number. `theory` gives the
*theoretical value* from the method's theorem, and `auto` gives a practical rule.

In the tables, "Searched" is the range in which a [search](../how-to/sweeps.md#how-the-search-works) starts to
look for a parameter's best value. The search may go beyond that range. If the cell is empty, the
parameter is not tuned."""

# The docstring of `Bandit` is for those who write a method. This replaces its opening for those who run one.
_BANDIT_OPENING = r"""With bandit feedback, a learner sees the value of its loss $f$ but not the gradient. It
plays its decision $x$ plus a perturbation $\varepsilon u$, where $u$ is a new random unit vector in each
round, and estimates the gradient from the loss there. To keep the perturbed point in the decision set, $x$
is restricted to $(1 - \varepsilon/r)$ times that set, where $r$ is the radius of the largest ball around
the origin that the set contains.

There are three estimates of the gradient. In the table, $b$ is the mean of the learner's past losses."""
_BANDIT_CLOSING = """The three estimates differ in how noisy they are, and a method's default step size does
not adapt to that. So if you switch to another estimate, tune the step size again with `scale`.

Every bandit method has these parameters:"""

# What several methods share, by the title of its section.
_PARTS: dict[str, type] = {
    "Choco-Gossip": dcoco.ChocoGossip,
    "Accelerated gossip": AcceleratedGossip,
    "Bandit feedback": dcoco.Bandit,
}
_NAMES_IN_A_SENTENCE: dict[type, str] = {
    dcoco.ChocoGossip: "Choco-Gossip",
    AcceleratedGossip: "accelerated gossip",
    dcoco.Bandit: "bandit",
}
_CONFIG_NAMES: dict[type, str] = {method: name for name, method in METHODS.items()}

_SECTION_TITLE = re.compile(r"^(Args|Attributes|Examples):\n", re.MULTILINE)
_ATTRIBUTE = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


def methods_page() -> str:
    links = ", ".join(f"[`{name}`](#{name})" for name in METHODS)
    parts = [_INTRODUCTION, f"The methods are {links}."]
    for name, method in METHODS.items():
        source = inspect.getfile(method).replace("\\", "/").rpartition("/dcoco/")[2]
        parts += [
            f"## `{name}`",
            f"**{method.title()}** ([`dcoco.{method.__name__}`](../../dcoco/{source}))",
            _description(method),
            _parameter_table(method),
        ]
    for title, part in _PARTS.items():
        parts += [f"## {title}", _bandit_section() if part is dcoco.Bandit else _description(part)]
    return _with_links("\n\n".join(parts))


def _with_links(page: str) -> str:
    """Link each mention of a class to its section, and each mention of a study to its page."""
    anchors = _CONFIG_NAMES | {part: title.lower().replace(" ", "-") for title, part in _PARTS.items()}
    names = {method: method.title() for method in METHODS.values()} | _NAMES_IN_A_SENTENCE
    for kind, anchor in anchors.items():
        page = page.replace(f"`{kind.__name__}`", f"[{names[kind]}](#{anchor})")
    return re.sub(r"docs/(findings/\w+\.md)", r"[the findings](../\1)", page)


def _bandit_section() -> str:
    (estimates,) = (part for part in _description(dcoco.Bandit).split("\n\n") if part.startswith("|"))
    return "\n\n".join([_BANDIT_OPENING, estimates, _BANDIT_CLOSING, _parameter_table(dcoco.Bandit)])


def _description(method: type) -> str:
    """The docstring up to its first section, with the dollar signs of each display on lines of their own."""
    text = _SECTION_TITLE.split(inspect.cleandoc(method.__doc__ or ""))[0].strip()
    return re.sub(r"\$\$\s*(.*?)\s*\$\$", r"$$\n\1\n$$", text, flags=re.DOTALL)


def _parameter_table(method: type) -> str:
    """A parameter that the method inherits unchanged gets no row. A sentence says where to find it."""
    rows = _rows(method)
    references = []
    for parent in reversed(_parents_with_sections(method)):
        unchanged = [name for name, row in _rows(parent).items() if rows.get(name) == row]
        rows = {name: row for name, row in rows.items() if name not in unchanged}
        if unchanged:
            owner = "every `Bandit` method" if parent is dcoco.Bandit else f"`{parent.__name__}`"
            listed = ", ".join(f"`{name}`" for name in unchanged)
            references.append(f"for {owner} ({listed})")
    elsewhere = " and ".join(references)
    if not rows:
        return f"Its parameters are the same as {elsewhere}."
    table = "\n".join(["| Parameter | Default | Searched | Meaning |", "|---|---|---|---|", *rows.values()])
    if not references:
        return table
    return f"{table}\n\nIts other parameters are the same as {elsewhere}."


def _parents_with_sections(method: type) -> list[type]:
    """The classes on this page from which the method may have its parameters, the nearest first."""
    parents = [parent for parent in method.__mro__[1:] if parent in _CONFIG_NAMES or parent is dcoco.Bandit]
    has_all_rows_of_dogd = _rows(dcoco.DOGD).items() <= _rows(method).items()
    if has_all_rows_of_dogd and method is not dcoco.DOGD:
        parents.append(dcoco.DOGD)  # It stands for their common base class, which has no section.
    return parents


def _rows(method: type) -> dict[str, str]:
    """Each parameter's row of the table, by its name."""
    rows = {}
    for field in fields(method):
        default = str(field.default).lower()
        searched = _range_in_words(declared(method, field.name))
        rows[field.name] = f"| `{field.name}` | `{default}` | {searched} | {_meaning(method, field.name)} |"
    return rows


def _range_in_words(space: Span | list[object] | None) -> str:
    if isinstance(space, Span):
        return f"{space.low:g} to {space.high:g}"
    return ", ".join(map(str, space or []))


def _meaning(method: type, parameter: str) -> str:
    """A parameter's entry in the docstring of the method, or of its nearest parent that describes it."""
    for parent in method.__mro__:
        _, _, attributes = inspect.cleandoc(parent.__doc__ or "").partition("\nAttributes:\n")
        entries = dict(_ATTRIBUTE.findall(_SECTION_TITLE.split(attributes)[0]))
        if parameter not in entries:
            continue
        # A bar would end the table's cell.
        return " ".join(entries[parameter].split()).replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    raise ValueError(f"Describe {parameter} under 'Attributes:' in the docstring of {method.__name__}.")
