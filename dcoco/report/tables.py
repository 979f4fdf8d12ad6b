"""Tables as CSV, LaTeX and Markdown, with special characters escaped for each."""

import re
import unicodedata
from numbers import Integral
from pathlib import Path

import pandas as pd

from dcoco.support.atomic import atomic

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{letter: rf"$\{name}$" for letter, name in _GREEK.items()},
    **{"√": r"$\surd$", "±": r"$\pm$", "×": r"$\times$", "≈": r"$\approx$", "→": r"$\to$", "ℓ": r"$\ell$"},
    **{"−": "$-$", "≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$"},
}


def _text(value: object) -> str:
    is_missing = value is None or value is pd.NA or value != value  # Only NaN differs from itself.
    if is_missing:
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, Integral) and not isinstance(value, bool):
        return f"{value:,}"
    # macOS writes an accent as a character of its own, which LaTeX does not know.
    return unicodedata.normalize("NFC", " ".join(str(value).splitlines()))


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return [[_text(value) for value in row] for row in (table.columns, *table.itertuples(index=False))]


def _numeric(table: pd.DataFrame) -> list[bool]:
    return [kind.kind in "iuf" for kind in table.dtypes]


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guarded(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value

    safe = table.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(guarded))
    return str(safe.rename(columns=guarded).to_csv(index=False, lineterminator="\n", float_format="%.10g"))


def to_latex(table: pd.DataFrame) -> str:
    """A tabular that needs the package booktabs."""
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in _cells(table)
    )
    aligned = "".join("r" if numeric else "l" for numeric in _numeric(table))
    lines = [
        rf"\begin{{tabular}}{{{aligned}}}",
        r"\toprule",
        head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def to_markdown(table: pd.DataFrame) -> str:
    head, *body = ([re.sub(r"([\\|*_<$`])", r"\\\1", cell) for cell in row] for row in _cells(table))
    rule = ["--:" if numeric else "---" for numeric in _numeric(table)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def write_table(table: pd.DataFrame, stem: Path) -> None:
    """Write stem.csv and stem.tex."""
    for suffix, text in (("csv", to_csv(table)), ("tex", to_latex(table))):
        with atomic(stem.with_name(f"{stem.name}.{suffix}")) as temporary:
            temporary.write_text(text, encoding="utf-8")
