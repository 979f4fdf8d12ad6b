"""An axis of loss on which methods that end close to the optimum can be told apart."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stretch_loss_axis(ax: "Axes", optimum: float, low: float, high: float, room_below: float = 0.1) -> None:
    """Show the losses from low to high, spaced by the logarithm of their excess over the optimum."""
    ax.set_yscale(
        "function",
        functions=(lambda loss: np.log(np.maximum(loss - optimum, 1e-9)), lambda log: np.exp(log) + optimum),
    )
    least, most = low - optimum, high - optimum
    margin = (most / least) ** 0.1
    excesses = np.geomspace(least, most, 5)
    # Rounding must not move a tick out of view.
    digits = np.ceil(-np.log10(2 * excesses * (1 - 1 / margin))).astype(int)
    ticks = sorted({round(optimum + excess, places) for excess, places in zip(excesses, digits, strict=True)})
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_ylim(optimum + least * (least / most) ** room_below, optimum + most * margin)
