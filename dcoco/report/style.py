"""How every figure looks, and how it is saved.

A method's colour and marker follow from its name alone, so they are the same in every figure. The paper's
methods have Okabe and Ito's colours, which the colour-blind can tell apart. Curves also differ in their
dashes and markers, so figures can be read in grey.
"""

import hashlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcoco.methods import METHODS
from dcoco.report.backend import import_matplotlib
from dcoco.support.atomic import atomic
from dcoco.support.errors import warn

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

Style = dict[str, Any]
"""Keyword arguments of Matplotlib's `plot`."""

_BLUE, _ORANGE, _GREEN, _VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
_SKY, _PINK, _GREY, _BLACK = "#56B4E9", "#CC79A7", "#777777", "#000000"
_INDIGO, _WINE, _OLIVE, _BROWN = "#332288", "#882255", "#999933", "#8C510A"  # The first three are Tol's.
_SOLID, _DASHED, _DOTTED, _DASH_DOT = "-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2))
_DASHES = (_SOLID, _DASHED, _DOTTED, _DASH_DOT, (0, (9, 2)), (0, (4, 1, 1, 1, 1, 1)))
_HOLLOW = "white"

# No built-in method has one of these colours.
_USER_COLORS = ("#E6194B", "#8A2BE2", "#F032E6", "#7CC520", "#00C5C5", "#4050FF", "#B5651D", "#FF7F6E")
_USER_MARKERS = "osD^v<>PXp*d"
_NEAR = 60  # Colours that are closer than this, in RGB from 0 to 255, are easily confused.


def _style(color: str, linestyle: Any, marker: str, hollow: bool = False) -> Style:
    return {
        "color": color,
        "linestyle": linestyle,
        "marker": marker,
        "markerfacecolor": _HOLLOW if hollow else color,
    }


# Bandit methods have hollow markers.
METHOD_STYLES = {
    "cd_ftgl": _style(_BLUE, _SOLID, "o"),
    "top_dogd": _style(_ORANGE, _DASHED, "s"),
    "dc_dogd": _style(_GREEN, _DASH_DOT, "^"),
    "cd_ftbl": _style(_VERMILION, _SOLID, "o", hollow=True),
    "top_dobd1": _style(_SKY, _DASHED, "s", hollow=True),
    "dc_dobd": _style(_PINK, _DASH_DOT, "^", hollow=True),
    "d_ogd": _style(_WINE, _DOTTED, "v"),
    "d_prox": _style(_OLIVE, _DASHED, "P"),
    "d_ftrl": _style(_PINK, _DOTTED, "D"),
    "ad_ftgl": _style(_INDIGO, _DOTTED, "P"),
    "d_ocg": _style(_OLIVE, _DOTTED, "<"),
    "d_bocg": _style(_VERMILION, _DASHED, ">"),
    "d_bbcg": _style(_BROWN, _DOTTED, ">", hollow=True),
    "pf_ad_ftgl": _style(_SKY, _DASH_DOT, "p"),
    "push_sum": _style(_INDIGO, _DASHED, "h"),
    "ecd_amsgrad": _style(_SKY, _SOLID, "d"),
    "beer": _style(_BROWN, _SOLID, "D"),
    "deco": _style(_VERMILION, _DASH_DOT, "p"),
    "auto": _style(_BLACK, _SOLID, "X"),
    "auto_bandit": _style(_BLACK, _DASHED, "X", hollow=True),
    "local": _style(_GREY, _DASHED, "x"),
    "centralized": _style(_BLACK, _DOTTED, "*"),
}

_RC = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
    "text.usetex": False,
}
_LETTERS_PER_INCH = 14  # In a legend or a title.
_HANDLE_LETTERS = 9  # The width of a legend's line and of the space after its text.
_LINE_INCHES = 0.17


def method_style(method: str) -> Style:
    """The look of a method, given by its title or, if it is built in, by its config name."""
    name = next((name for name, kind in METHODS.items() if kind.title() == method), method)
    if name in METHOD_STYLES:
        return METHOD_STYLES[name]
    # A user's method takes its look from three bytes of its name's hash.
    hue, shade, marker = hashlib.sha256(name.encode(errors="replace")).digest()[:3]
    base_color = _USER_COLORS[hue % len(_USER_COLORS)]
    brightness = 1 - 0.25 * shade / 255
    color = "#" + bytes(round(brightness * part) for part in _rgb(base_color)).hex()
    return _style(color, _SOLID, _USER_MARKERS[marker % len(_USER_MARKERS)])


def styles(
    methods: Iterable[str], labels: Sequence[str] | None = None, taken: Sequence[Style] = ()
) -> list[Style]:
    """A style for each curve of a figure, of which no two look alike.

    Each method has its own colour and marker. Where two colours are close, one curve changes its dashes.
    Further curves of one method keep its marker, and take colours that are still free.

    Args:
        methods: Each curve's method, as for `method_style`.
        labels: Each curve's label. With them, the styles do not depend on the order of the curves.
        taken: The styles of the curves that are drawn already.
    """
    methods = list(methods)
    labels = labels or methods
    own = [method_style(method) for method in methods]
    built_in = list(METHOD_STYLES.values())

    def precedence(curve: int) -> tuple[bool, bool, str]:
        """Built-in methods choose first, and of one method's curves the one with its plain title."""
        return own[curve] not in built_in, labels[curve] != methods[curve], labels[curve]

    chosen: dict[int, Style] = {}
    repeats = []
    for curve in sorted(range(len(own)), key=precedence):
        others = [*taken, *chosen.values()]
        if any(_color_and_marker(own[curve]) == _color_and_marker(other) for other in others):
            repeats.append(curve)
        else:
            chosen[curve] = _told_apart(own[curve], others)
    for curve in repeats:
        others = [*taken, *chosen.values()]
        chosen[curve] = _told_apart(_recolored(own[curve], others), others)
    return [chosen[curve] for curve in range(len(own))]


def _color_and_marker(style: Style) -> tuple[str, str, bool]:
    return style["color"], style["marker"], style["markerfacecolor"] == _HOLLOW


def _rgb(color: str) -> bytes:
    return bytes.fromhex(color.removeprefix("#"))


def _near(color: str, others: Sequence[Style]) -> list[Style]:
    return [other for other in others if math.dist(_rgb(color), _rgb(other["color"])) < _NEAR]


def _recolored(style: Style, others: Sequence[Style]) -> Style:
    """The style in the colour that the fewest others have."""
    colors = (*_USER_COLORS, _BLACK, _ORANGE, _BLUE, _GREEN, _WINE, _OLIVE, _SKY, _PINK, _INDIGO, _GREY)
    color = min(colors, key=lambda color: len(_near(color, others)))
    return _style(color, style["linestyle"], style["marker"], hollow=style["markerfacecolor"] == _HOLLOW)


def _told_apart(style: Style, others: Sequence[Style]) -> Style:
    """The style with other dashes, and another fill of its marker, than the curves of a similar colour."""
    similar = _near(style["color"], others)
    used_dashes = [other["linestyle"] for other in similar]
    dashes = min((style["linestyle"], *_DASHES), key=used_dashes.count)
    used_fills = [
        other["markerfacecolor"] == _HOLLOW for other in similar if other["marker"] == style["marker"]
    ]
    is_hollow = style["markerfacecolor"] == _HOLLOW
    if used_fills.count(not is_hollow) < used_fills.count(is_hollow):
        is_hollow = not is_hollow
    return _style(style["color"], dashes, style["marker"], is_hollow)


def literal(text: str) -> str:
    """Escape a user's text. Matplotlib reads $ as mathematics, and hides labels that start with _."""
    escaped = text.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def wrapped(text: str, inches: float) -> str:
    """A user's text, in lines that fit this width."""
    return literal(textwrap.fill(text, int(_LETTERS_PER_INCH * inches)))


def add_title(figure: "Figure", title: str) -> None:
    """Put a title above the panels, and make the figure taller by as much."""
    text = wrapped(title, figure.get_figwidth())
    figure.suptitle(text, fontsize=9)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * len(text.splitlines()))


def add_legend(figure: "Figure", entries: Sequence[tuple[str, Style]]) -> None:
    """Put a legend of labels and styles below the panels, and make the figure taller by as much."""
    from matplotlib.lines import Line2D

    width = figure.get_figwidth()
    labels = [wrapped(label, width - _HANDLE_LETTERS / _LETTERS_PER_INCH) for label, _ in entries]
    handles: list[Artist] = [Line2D([], [], **style) for _, style in entries]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    fitting = int(_LETTERS_PER_INCH * width // (longest + _HANDLE_LETTERS))
    columns = min(max(fitting, 1), 4)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    lines = sum(len(label.split("\n")) for label in labels)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * math.ceil(lines / columns))


@contextmanager
def _glyphs_named_once() -> Iterator[None]:
    """Replace Matplotlib's warning for each letter that the font lacks by a single one."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.filterwarnings("always", "Glyph")
        yield
    others = [notice for notice in notices if not str(notice.message).startswith("Glyph")]
    for notice in others:
        warnings.warn(notice.message, stacklevel=1)
    if len(others) < len(notices):
        warn("A figure's font lacks some letters of a name. Choose another font.family in a matplotlibrc.")


@contextmanager
def _house_style() -> Iterator[None]:
    import_matplotlib()
    import matplotlib

    with matplotlib.rc_context(_RC), _glyphs_named_once():  # type: ignore[arg-type]
        yield


@contextmanager
def new_figure(size: tuple[float, float]) -> Iterator["Figure"]:
    """Yields an empty figure of this size in inches. What is drawn in the block has the house style."""
    with _house_style():
        from matplotlib.figure import Figure

        yield Figure(figsize=size, layout="constrained")


def save_figure(figure: "Figure", folder: Path, name: str) -> None:
    """Write name.pdf and name.png."""
    with _house_style():
        # With no date in it, a figure's file changes only when the figure does.
        for kind, metadata in (("pdf", {"CreationDate": None}), ("png", None)):
            with atomic(folder / f"{name}.{kind}") as temporary:
                figure.savefig(temporary, format=kind, metadata=metadata)
            figure.set_layout_engine("none")  # Laying out is slow, and once is enough.


@contextmanager
def saved_figure(folder: Path, name: str, size: tuple[float, float]) -> Iterator["Figure"]:
    """Yields an empty figure in the house style, then saves it as PDF and as PNG."""
    with new_figure(size) as figure:
        yield figure
        save_figure(figure, folder, name)


def as_png(figure: "Figure") -> bytes:
    """The figure as a PNG file, for a notebook to show."""
    content = io.BytesIO()
    with _house_style():
        figure.savefig(content, format="png")
    return content.getvalue()
