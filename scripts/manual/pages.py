"""MkDocs hooks that make a site of pages which are written to be read in the repository too.

A page may link to any file of the repository, such as a study's figure. The site gets a copy of each such
file, and the link is changed to lead there.
"""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

import dcoco

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"

_RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+(?=[)#])")
# In the repository, the API page lists each name with a link to its source.
_API_ENTRY = re.compile(r"^- \[`(\w+)`\]\(\.\./\.\./dcoco/.*$", re.MULTILINE)

# The methods and properties that the API page shows below each class: those that a user calls or overrides.
# The rest serve dcoco itself. Plain attributes are not listed here, as the class's docstring describes them.
_MEMBERS = {
    "Bandit": ["theory_epsilon", "auto_epsilon", "epsilon_share"],
    "Channel": ["send", "track", "exchange", "average", "pull"],
    "ChocoGossip": ["mix"],
    "Compressor": ["contraction", "variance", "compress", "typical_contraction"],
    "Dataset": ["size", "d", "features", "scores"],
    "Domain": ["project", "radii", "vertex", "nearest", "prox"],
    "Game": [
        "zeros",
        "rounds",
        "blocks",
        "play",
        "play_lazily",
        "descend",
        "leader",
        "project",
        "prox",
        "vertex",
    ],
    "Loss": ["value", "slope"],
    "Method": ["play", "resolve", "idle_rounds", "real", "whole"],
    "Metric": ["value"],
    "Network": ["sigma2"],
    "PredictionLoss": ["value", "slope"],
    "Problem": ["with_compressor", "objective", "objective_gradient"],
    "Results": ["summary"],
}


def on_config(config: MkDocsConfig) -> None:
    """Add the studies' pages to the navigation."""
    (findings,) = (entry["Findings"] for entry in config.nav or [] if "Findings" in entry)
    found = [f"findings/{page.name}" for page in sorted(DOCS.glob("findings/*.md"))]
    findings.extend(page for page in found if page not in findings)


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the files outside docs/ that a page links to. Those that are pages may link to more."""
    unread = list(files.documentation_pages())
    while unread:
        page = unread.pop()
        for link in _RELATIVE_LINK.findall(_with_docstrings(page.content_string)):
            target = _target(page, link)
            if target.is_file() and files.get_file_from_path(_place_in_site(target)) is None:
                copy = File.generated(
                    config,
                    _place_in_site(target),
                    abs_src_path=str(target),
                    inclusion=InclusionLevel.NOT_IN_NAV,
                )
                files.append(copy)
                if copy.is_documentation_page():
                    unread.append(copy)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def within_site(link: re.Match[str]) -> str:
        target = _target(page.file, link[0])
        if not target.is_file():
            return link[0]  # MkDocs reports it.
        relative = os.path.relpath(_place_in_site(target), Path(page.file.src_uri).parent)
        return quote(Path(relative).as_posix())

    return _RELATIVE_LINK.sub(within_site, _with_docstrings(markdown))


def _with_docstrings(markdown: str) -> str:
    """Replace each entry of the API page by the block that makes mkdocstrings show its whole docstring."""
    return _API_ENTRY.sub(lambda entry: _docstring_block(entry[1]), markdown)


def _docstring_block(name: str) -> str:
    members = _MEMBERS.get(name, [])
    for member in members:
        if not hasattr(getattr(dcoco, name), member):  # mkdocstrings would leave it out without a warning.
            raise ValueError(f"dcoco.{name} has no member {member}. Remove it from _MEMBERS.")
    return f"\n::: dcoco.{name}\n    options:\n      members: [{', '.join(members)}]\n"


def _target(page: File, link: str) -> Path:
    return (Path(str(page.abs_src_path)).parent / unquote(link)).resolve()


def _place_in_site(file: Path) -> str:
    if file.is_relative_to(DOCS):
        return file.relative_to(DOCS).as_posix()
    return f"repository/{file.relative_to(ROOT).as_posix()}"
