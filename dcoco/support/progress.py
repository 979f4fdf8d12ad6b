"""The progress bar that all of dcoco uses, in a terminal and in a notebook."""

import multiprocessing
import sys
from html import escape
from typing import Any

from tqdm import tqdm

_REDRAW_SECONDS = 0.2


def progress_bar(total: float | None, unit: str, description: str | None = None) -> tqdm:
    """A bar that disappears when it is closed. Use it in a `with` block, and call its `update(count)`.

    Nothing is drawn into a log file or by a worker process.

    Args:
        total: The count at which the work is done, or None if that is not known.
        unit: What is counted, such as "run". With "B", counts are shown as kB, MB and GB.
        description: Words in front of the bar.
    """
    options: dict[str, Any] = {"total": total, "unit": unit, "unit_scale": unit == "B", "desc": description}
    if multiprocessing.parent_process() is not None:
        return tqdm(disable=True, **options)
    if _in_notebook():
        return _NotebookBar(leave=False, mininterval=_REDRAW_SECONDS, **options)
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(leave=False, disable=not in_terminal, **options)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar(tqdm):
    """An HTML bar that is updated in place. tqdm's own needs ipywidgets, which many kernels lack."""

    disable: bool
    _handle: Any = None

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        from IPython.display import display

        text = self.format_meter(**{**self.format_dict, "ncols": 0})
        position = f' value="{self.n}" max="{self.total}"' if self.total else ""
        content = {"text/plain": text, "text/html": f"<progress{position}></progress> {escape(text)}"}
        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def clear(self, nolock: bool = False) -> None:
        """Text that is printed goes below the bar, so nothing has to make room for it."""

    def close(self) -> None:
        if self._handle is not None and not self.disable:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)
        self.disable = True
        super().close()
