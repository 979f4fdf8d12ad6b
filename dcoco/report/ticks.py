"""Logarithmic axes that can be read also where they span less than a decade or two."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_PLAIN_FROM, _PLAIN_TO = 1e-3, 1e5  # An axis within this range is labelled without powers of ten.
# On an axis that spans more decades than these, only such ticks get a label.
_DECADES_FOR_1_2_5_ONLY = 0.75
_DECADES_FOR_POWERS_ONLY = 2.3


def set_log_x(ax: "Axes") -> None:
    ax.set_xscale("log")
    _label_ticks(ax.xaxis)


def set_y_scale(ax: "Axes", is_log: bool) -> None:
    """Make the vertical axis logarithmic, or else linear."""
    if is_log:
        ax.set_yscale("log")
        _label_ticks(ax.yaxis)
    elif ax.get_yscale() == "log":
        ax.set_yscale("linear")


def _label_ticks(axis: "Axis") -> None:
    def label(tick: float, _: float) -> str:
        return tick_label(tick, *sorted(axis.get_view_interval()))

    axis.set_major_formatter(label)
    axis.set_minor_formatter(label)


def tick_label(tick: float, low: float, high: float) -> str:
    """A tick's label on a logarithmic axis from low to high. The wider the axis, the fewer ticks have one."""
    if tick <= 0:
        return ""
    digits, exponent = (float(part) for part in f"{tick:.5e}".split("e"))
    decades = math.log10(high / low)
    if decades > _DECADES_FOR_POWERS_ONLY and digits != 1:
        return ""
    if decades > _DECADES_FOR_1_2_5_ONLY and digits not in (1, 2, 5):
        return ""
    if low >= _PLAIN_FROM and high <= _PLAIN_TO:
        return f"{tick:,g}"
    factor = "" if digits == 1 else rf"{digits:g}{{\times}}"
    return rf"$\mathdefault{{{factor}10^{{{exponent:g}}}}}$"
