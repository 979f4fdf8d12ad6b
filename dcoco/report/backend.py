"""Matplotlib, whatever back end the environment names. Files are drawn without one."""

import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from dcoco.support.errors import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def import_matplotlib() -> None:
    """Import Matplotlib, which by itself fails if it does not know the back end in MPLBACKEND.

    A back end that it knows is still chosen, so a notebook's own figures appear as they would have.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(Exception):  # Checking the name reads other packages' plug-ins, which can fail in any way.
        matplotlib.rcParams["backend"] = backend


def pyplot_axes() -> "Axes":
    """The axes of a new pyplot figure or, if the back end cannot be loaded, of one that can only be saved."""
    import_matplotlib()
    from matplotlib.figure import Figure

    try:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained")
    except Exception as error:  # A back end is any module.
        warn(
            f"Matplotlib cannot load its back end ({error}), so the figure cannot be shown. "
            "Save it with ax.figure.savefig, or correct MPLBACKEND."
        )
        figure = Figure(layout="constrained")
    return figure.subplots()
