"""The folders that dcoco uses by default, and those in which Python keeps libraries."""

import os
import sysconfig
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """Compiled code, hindsight optima, downloads and parsed files. Deleting it loses only time."""
    return Path(os.environ.get("DCOCO_CACHE_DIR") or platformdirs.user_cache_dir("dcoco"))


def default_data_dir() -> Path:
    return Path(os.environ.get("DCOCO_DATA_DIR") or cache_dir() / "data")


def is_library_file(path: Path) -> bool:
    """Whether a module's file belongs to Python itself or to an installed package."""
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
    return is_installed or path.is_relative_to(sysconfig.get_path("stdlib"))
