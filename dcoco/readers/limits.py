"""The sizes of files past which dcoco refuses at once."""

from pathlib import Path

from dcoco.support.errors import InputError

MAX_FILE_BYTES = 64 * 2**30  # A data file, once decompressed. LIBSVM's epsilon has about 12 GB.
MAX_GRAPH_BYTES = 4 * 2**30
MAX_LINE_BYTES = 64 * 2**20
MAX_COMPRESSION_RATIO = 100  # Real data shrinks by a factor of 3 to 30.
ANY_RATIO_BYTES = 256 * 2**20  # A file that decompresses to no more than this may have any ratio.


def require_decompressed_size(path: Path, size: int, section: str = "dataset") -> None:
    """Refuses a file that is known to hold `size` bytes or more. `section` is "dataset" or "graph"."""
    most = MAX_GRAPH_BYTES if section == "graph" else MAX_FILE_BYTES
    if size > most:
        raise InputError(f"{path} holds more than {most / 2**30:g} GB, dcoco's limit. Use a part of it.")
    if size > ANY_RATIO_BYTES and size > MAX_COMPRESSION_RATIO * path.stat().st_size:
        raise InputError(
            f"{path} decompresses to more than {ANY_RATIO_BYTES / 2**20:g} MB, over "
            f"{MAX_COMPRESSION_RATIO} times its own size, as real data rarely does. "
            "If you trust it, save it decompressed, or as plain text."
        )
