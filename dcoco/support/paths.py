"""The folders that dcoco uses when it is not told otherwise."""

import os
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """Compiled code, hindsight optima, downloads and parsed files. Deleting it loses only time."""
    return Path(os.environ.get("DCOCO_CACHE_DIR") or platformdirs.user_cache_dir("dcoco"))


def default_data_dir() -> Path:
    return Path(os.environ.get("DCOCO_DATA_DIR") or cache_dir() / "data")
