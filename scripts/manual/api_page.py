"""The list of public names. On the site, `pages.py` replaces each entry by its whole docstring."""

import inspect

import dcoco
from dcoco.methods import METHODS

_INTRODUCTION = """\
# Python interface

These are all the names that `import dcoco` gives. [Work from Python](../how-to/python.md) shows how they fit
together, and [Symbols and terms](symbols.md) defines the notation.

Each name has a docstring with its arguments, their shapes and an example. To read one, call `help`, as in
`help(dcoco.simulate)`. On the site that `make docs` builds, this page shows the docstrings in full.

Some of those examples leave out `import dcoco`, `import networkx as nx` and `import numpy as np`, or write a
name such as `TopK` for `dcoco.TopK`."""

# Each section has the names from the modules that start in these ways.
_SECTIONS = {
    "Run, tune and compare": ("api.", "report.comparison_tables"),
    "Problems": ("problem.problem",),
    "Data": ("problem.examples.", "readers.data."),
    "Networks": ("problem.network", "readers.graphs.", "consensus"),
    "Compressors": ("problem.compressors",),
    "Losses": ("problem.losses",),
    "Decision sets": ("problem.domains",),
    "Results and figures": ("results.", "report."),
    "Writing a method": ("game.", "methods.", "conformance"),
    "Errors and warnings": ("support.",),
}

# What a reader needs to know before the entries of a section.
_NOTATION = {
    "Compressors": r"""A compressor $Q$ shortens a vector $x$ of $d$ values before it is sent. Its $\omega$
says how much of the vector it keeps, and is 1 without compression.
[Networks](../how-to/networks.md#compressors-and-bits)
has each compressor's formula, and the bits of its messages.""",
    "Losses": r"""An example has the features $a$ and the label $y$. For the labels ±1, the *margin* of a
decision $x$ is $m = y \langle a, x \rangle$. With several classes, the decision is a matrix $X$ with a row
for each class. [Games](../how-to/games.md#losses) has each loss's formula.""",
}


def api_page() -> str:
    config_names = {kind.__name__: name for name, kind in METHODS.items()}
    sections: dict[str, list[str]] = {title: [] for title in _SECTIONS}
    for name in sorted(set(dcoco.__all__) - set(config_names), key=str.lower):
        sections[_section_of(name)].append(_entry(name))
    parts = [_INTRODUCTION]
    for title, entries in sections.items():
        parts.append(f"## {title}")
        if title in _NOTATION:
            parts.append(_NOTATION[title])
        parts.append("\n".join(entries))
    methods = ", ".join(f"[`{name}`](methods.md#{config_name})" for name, config_name in config_names.items())
    return "\n\n".join(
        [*parts, "## Built-in methods", f"These have a [page of their own](methods.md): {methods}."]
    )


def _section_of(name: str) -> str:
    module = getattr(dcoco, name).__module__.removeprefix("dcoco.")
    for title, starts in _SECTIONS.items():
        if module.startswith(starts):
            return title
    raise ValueError(f"No section of the API page takes dcoco.{name}. Add {module!r} to _SECTIONS.")


def _entry(name: str) -> str:
    public = getattr(dcoco, name)
    source = public.__module__.replace(".", "/")
    source += "/__init__.py" if inspect.getfile(public).endswith("__init__.py") else ".py"
    first_paragraph = inspect.cleandoc(public.__doc__).split("\n\n")[0]
    return f"- [`{name}`](../../{source}): {' '.join(first_paragraph.split())}"
