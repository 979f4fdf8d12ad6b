import os
import signal
from pathlib import Path

import pytest

from dcoco.support.paths import default_data_dir


@pytest.fixture(scope="session")
def real_file():
    """Finds a public data file, or skips the test."""

    def find(name):
        path = Path(default_data_dir()) / name
        if not path.is_file():
            pytest.skip(f"{name} is not in {path.parent}; point DCOCO_DATA_DIR at a folder that has it")
        return path

    return find


os.environ.setdefault("MPLBACKEND", "Agg")

# A job that a shell starts in the background ignores Ctrl-C, and so would the commands that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
