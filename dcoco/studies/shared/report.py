"""Writes the page of each stored study, and the pages that sum them up."""

from importlib import import_module
from pathlib import Path

from dcoco.studies import RENAMED, purposes
from dcoco.studies.shared import margins
from dcoco.studies.shared.archive import Archive
from dcoco.studies.shared.page import Page
from dcoco.support.errors import InputError

_ONCE_WITHOUT_TABLE = ("fair", "blocks")  # The first release stored these without a `table`.
_ON_METHOD = ("rules", "margins")  # Pages that say how results are judged. The studies' pages link to them.


def write_report(results: Path, overview: Path, named: list[str]) -> list[Path]:
    """Write the pages of the studies that are `named`, or else all pages. Returns where they went."""
    known = [*purposes(), *RENAMED]
    unknown = [name for name in named if name not in known]
    if unknown:
        raise InputError(f"There is no study {unknown[0]}. Name some of: {', '.join(purposes())}.")
    stored = named or [name for name in known if (results / name).is_dir()]
    if not stored:
        raise InputError(f"{results} holds no study. Run this in a checkout of dcoco, or run a study first.")
    paths = _paths(overview)

    def page(name: str) -> Page:
        return Page(paths[name], results / "report", paths)

    filled = {}  # The names that each study's template has set, for the overview and the index.
    for name in stored:
        archive = Archive(results / name)
        if _is_from_first_release(name, archive):
            page(name).write("shared/first_release", name=name, stored=archive)
        else:
            study = import_module(f"dcoco.studies.{name}")
            filled[name] = page(name).write(name, study=study, stored=archive)
    for name in _ON_METHOD:
        page(name).write(f"shared/{name}")
    if named:
        return [paths[name] for name in named]
    page("overview").write("shared/overview", pages=filled, studies=stored)
    earlier = [name for name in filled if _used_the_earlier_search(Archive(results / name))]
    page("index").write("shared/index", pages=filled, studies=stored, purposes=purposes(), earlier=earlier)
    return [overview.parent]


def _is_from_first_release(name: str, archive: Archive) -> bool:
    return name in RENAMED or (name in _ONCE_WITHOUT_TABLE and "table" not in archive)


def _used_the_earlier_search(archive: Archive) -> bool:
    return "table" in archive and margins.is_earlier(archive["table"])


def _paths(overview: Path) -> dict[str, Path]:
    """Where each page goes, by the name of its study or template."""
    files = {name: f"{name}.md" for name in [*RENAMED, *_ON_METHOD]}
    for name in purposes():
        files[name] = getattr(import_module(f"dcoco.studies.{name}"), "PAGE", f"{name}.md")
    # A page of the user's choice may lie in a folder that has an index of its own.
    files["index"] = "index.md" if overview.name == "paper.md" else f"{overview.stem}-index.md"
    if overview.name in files.values():
        raise InputError(f"--page={overview} has the name of another page of the report. Choose another.")
    return {name: overview.with_name(file) for name, file in files.items()} | {"overview": overview}
