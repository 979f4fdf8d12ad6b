"""Fills a study's template. Its helpers return Markdown, and write figures and tables to their own files."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from dcoco.comparison.statistics import interval
from dcoco.report.style import saved_figure
from dcoco.report.tables import to_markdown, write_table
from dcoco.studies import FOLDER
from dcoco.studies.shared import claims, figures, margins
from dcoco.support.atomic import atomic

_MANUAL = Path("docs")  # In the checkout, from which the command is run.
_PLAIN_HEADINGS = {"edges": "at an edge", "broke": "seeds that broke down"}


@dataclass(frozen=True)
class Page:
    """A Markdown file that is written from a template.

    A template may call the methods `table`, `verdicts`, `figure`, `picture`, `page` and `manual`. It also has
    `curves(name, frame, ...)` and `against(name, frame, ...)`, whose options are in figures.py, the modules
    `claims` and `margins`, and the functions `interval` and pandas' `concat`. The filter `f` formats a number
    or an interval, as in `{{ loss | f(".4f") }}`, and `span` formats the range of several numbers.

    Attributes:
        folder: Where its figures and tables go.
        others: The paths of the report's pages, by name.
    """

    path: Path
    folder: Path
    others: Mapping[str, Path] = field(default_factory=dict)

    def write(self, template: str, **names: object) -> jinja2.environment.TemplateModule:
        """Fill the template with `names`. Returns the names that it has set, for another page to use."""
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(FOLDER), undefined=jinja2.StrictUndefined, trim_blocks=True
        )
        environment.filters |= {"f": format, "span": _span}
        environment.globals = {**environment.globals, **self._helpers()}
        filled = environment.get_template(f"{template}.md").make_module(names)
        text = re.sub(r"\n{3,}", "\n\n", str(filled).strip())
        notice = f"<!-- `make figures` writes this page from dcoco/studies/{template}.md. -->"
        with atomic(self.path) as temporary:
            temporary.write_text(f"{text}\n\n{notice}\n", encoding="utf-8")
        return filled

    def _helpers(self) -> dict[str, object]:
        methods = ("table", "verdicts", "figure", "picture", "page", "manual")
        return {
            **{name: getattr(self, name) for name in methods},
            "curves": partial(self.figure, draw=figures.curves),
            "against": partial(self.figure, draw=figures.against),
            "claims": claims,
            "margins": margins,
            "interval": interval,
            "concat": pd.concat,
        }

    def table(self, name: str | None, table: pd.DataFrame) -> str:
        """Show a table. One with a name is also written as CSV and LaTeX."""
        if name is None:
            return to_markdown(table)
        stem = self.folder / "tables" / name
        write_table(table, stem)
        return f"{to_markdown(table)}\n\n([CSV]({self._link(stem)}.csv), [LaTeX]({self._link(stem)}.tex))"

    def verdicts(self, name: str | None, table: pd.DataFrame, *first: str, more: tuple[str, ...] = ()) -> str:
        """Show rows of a comparison's table: the columns `first`, each method's result, and those `more`.

        A column of `more` is left out if it is empty. If any row is on synthetic data, a last column says so.
        """
        intervals = [
            f"{row.loss:.4f} [{row.loss_low:.4f}, {row.loss_high:.4f}]" for row in table.itertuples()
        ]
        loss = pd.Series(intervals, table.index).where(table["loss"].notna(), "")
        not_empty = [column for column in more if (table[column] != "").any()]
        shown = table.assign(method=table["label"], loss=loss)
        shown = shown[[*first, "method", "loss", "bits", "verdict", *not_empty]]
        if "synthetic" in table and table["synthetic"].any():
            shown["data"] = table["synthetic"].map({True: "synthetic", False: "real"})
        return self.table(name, shown.rename(columns=_PLAIN_HEADINGS))

    def figure(self, name: str, *data: object, draw: Callable[..., None], **options: Any) -> str:
        """Show what `draw(figure, *data, **options)` puts on an empty figure, which it may resize."""
        from PIL import Image

        with saved_figure(self.folder, name, (6.5, 3.0)) as figure:
            draw(figure, *data, **options)
        png = self.folder / f"{name}.png"
        with atomic(png) as temporary:  # A palette halves its size.
            Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(temporary, "png")
        return self.picture(name)

    def picture(self, name: str) -> str:
        """Show a figure that is drawn already."""
        stem = self._link(self.folder / name)
        return f"[![{name}]({stem}.png)]({stem}.pdf)"

    def page(self, name: str) -> str:
        """The link to another page of the report: a study's, or `overview`, `index`, `rules` or `margins`."""
        return self._link(self.others[name])

    def manual(self, file: str) -> str:
        """The link to a page of the manual, such as how-to/compare.md."""
        return self._link(_MANUAL / file)

    def _link(self, file: Path) -> str:
        try:
            return quote(Path(os.path.relpath(file, self.path.parent)).as_posix())
        except ValueError:  # On Windows, no relative path leads to another drive.
            return file.resolve().as_uri()


def _span(values: Iterable[float], spec: str) -> str:
    numbers = list(values)
    return f"{min(numbers):{spec}} to {max(numbers):{spec}}"
