"""Writes the files of the manual that are made from other files: `make reference`.

They are committed, so that they can be read without building the site. A test fails if one is out of date.
"""

from pathlib import Path

from api_page import api_page
from config_page import config_page
from methods_page import methods_page
from tutorial_notebook import notebook_of

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"

_NOTICE = "<!-- Written by `make reference`. Edit {source}, and not this file. -->\n\n"


def generated_files() -> dict[Path, str]:
    """Each file, with the text that it should have."""
    reference = DOCS / "reference"
    return {
        reference / "api.md": _with_notice(api_page(), "the docstrings"),
        reference / "methods.md": _with_notice(methods_page(), "the methods' docstrings"),
        reference / "config.md": _with_notice(config_page(ROOT / "conf"), "the comments in conf/"),
        DOCS / "tutorial.ipynb": notebook_of((DOCS / "tutorial.md").read_text(encoding="utf-8")),
    }


def _with_notice(page: str, source: str) -> str:
    """The notice goes below the title, which MkDocs expects in the first line."""
    title, rest = page.split("\n\n", 1)
    return f"{title}\n\n{_NOTICE.format(source=source)}{rest}\n"


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {path.relative_to(ROOT)}")
