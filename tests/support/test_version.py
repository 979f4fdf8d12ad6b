"""The version of a source tree, however it was obtained."""

import shutil
import subprocess

import pytest
from helpers import ROOT, write
from packaging.version import Version

from dcoco.support.version import SERIES, source_version

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def git(folder, *arguments):
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", "-C", folder, *settings, *arguments], text=True).strip()


@pytest.fixture
def checkout(tmp_path):
    """A repository of two commits, without a tag."""
    folder = tmp_path / "checkout"
    write(folder / "dcoco" / "code.py", "")
    shutil.copy(ROOT / ".gitattributes", folder)
    write(folder / ".git_archival.txt", "commit: $Format:%H$\n")
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    for _ in range(2):
        git(folder, "commit", "--quiet", "--allow-empty", "--message", "A change")
    return folder


def commit(checkout):
    return git(checkout, "rev-parse", "HEAD")[:7]


def test_a_checkout_names_its_commit_and_admits_changes_to_the_code(checkout):
    clean = f"{SERIES}.2+g{commit(checkout)}"
    write(checkout / "results" / "table.csv", "")
    assert source_version(checkout) == clean
    write(checkout / "dcoco" / "code.py", "changed = True")
    assert source_version(checkout) == f"{clean}.dirty"
    assert Version(clean) > Version("0.1.0")


def test_a_shallow_clone_and_an_archive_know_the_commit_alone(checkout, tmp_path):
    git(tmp_path, "clone", "--quiet", "--depth=1", checkout.as_uri(), "shallow")
    git(checkout, "archive", "--output", tmp_path / "archive.zip", "HEAD")
    shutil.unpack_archive(tmp_path / "archive.zip", tmp_path / "archive")
    for folder in ("shallow", "archive"):
        assert source_version(tmp_path / folder) == f"{SERIES}.0+g{commit(checkout)}"


def test_a_plain_copy_does_not_take_the_commit_of_a_repository_around_it(checkout):
    copy = shutil.copytree(checkout, checkout / "copy", ignore=shutil.ignore_patterns(".git"))
    assert source_version(copy) == f"{SERIES}.0+unknown"
