"""The sizes of files past which dcoco refuses at once."""

from pathlib import Path

from dcoco.support.errors import InputError

MAX_FILE_BYTES = 64 * 2**30  # A data file, once unpacked. LIBSVM's epsilon has about 12 GB.
MAX_GRAPH_BYTES = 4 * 2**30
MAX_LINE_BYTES = 64 * 2**20
MAX_PACKING_RATIO = 100  # Real data packs 3 to 30 times.
ANY_RATIO_BYTES = 256 * 2**20  # Up to this size unpacked, a file may be packed however tightly.


def require_unpacked_size(path: Path, size: int, section: str = "dataset") -> None:
    """Refuses a file that is known to hold `size` bytes or more. `section` is "dataset" or "graph"."""
    most = MAX_GRAPH_BYTES if section == "graph" else MAX_FILE_BYTES
    if size > most:
        raise InputError(f"{path} holds more than {most / 2**30:g} GB, dcoco's limit. Use a part of it.")
    if size > ANY_RATIO_BYTES and size > MAX_PACKING_RATIO * path.stat().st_size:
        raise InputError(
            f"{path} unpacks to more than {ANY_RATIO_BYTES / 2**20:g} MB, over "
            f"{MAX_PACKING_RATIO} times its own size, as real data rarely does. "
            "If you trust it, save it unpacked, or as plain text."
        )
