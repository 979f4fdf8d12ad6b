"""Which code this is, so that a stored result can say what made it.

A version is `SERIES.N+gCOMMIT`, where N counts the commits up to that one. `.dirty` is added if the code or
the configs differ from the commit. No tag is needed. The build runs this file too, so it imports nothing
from dcoco.
"""

import re
import subprocess
from functools import cache
from pathlib import Path

SERIES = "0.2"

_ROOT = Path(__file__).resolve().parents[2]  # Of a source tree, or else the folder dcoco is installed in.
_SOURCES = ("dcoco", "conf", "pyproject.toml")


@cache
def version() -> str:
    """The version of the code that is running."""
    if (_ROOT / "conf").is_dir() and (_ROOT / "pyproject.toml").is_file():
        return source_version(_ROOT)  # An editable install's metadata dates from the day of installing.
    from importlib import metadata

    try:
        return metadata.version("dcoco")
    except metadata.PackageNotFoundError:
        return f"{SERIES}.0+unknown"


def source_version(root: Path = _ROOT) -> str:
    """The version of a checkout, of an unpacked sdist, or of an archive that git made."""
    return _of_checkout(root) or _of_sdist(root) or _of_archive(root) or f"{SERIES}.0+unknown"


def _of_checkout(root: Path) -> str | None:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return (
            subprocess.run(command, capture_output=True, check=True).stdout.decode(errors="replace").strip()
        )

    if not (root / ".git").exists():  # A copy inside another repository must not take that one's commit.
        return None
    try:
        shallow, commit = git("rev-parse", "--is-shallow-repository", "HEAD").split()
        count = "0" if shallow == "true" else git("rev-list", "--count", "HEAD")
        changes = git("status", "--porcelain", "--", *_SOURCES)
    except (OSError, subprocess.CalledProcessError):
        return None
    clean = f"{SERIES}.{count}+g{commit[:7]}"
    return f"{clean}.dirty" if changes else clean


def _of_sdist(root: Path) -> str | None:
    return _first_match(r"^Version: (\S+)", root / "PKG-INFO")


def _of_archive(root: Path) -> str | None:
    """`git archive`, and so a code host's ZIP download, writes the commit into this file."""
    commit = _first_match(r"^commit: ([0-9a-f]{7})", root / ".git_archival.txt")
    return f"{SERIES}.0+g{commit}" if commit else None


def _first_match(pattern: str, file: Path) -> str | None:
    if not file.is_file():
        return None
    found = re.search(pattern, file.read_text("utf-8"), re.MULTILINE)
    return found[1] if found else None
