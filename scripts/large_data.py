"""Runs dcoco on a synthetic LIBSVM file of epsilon's shape, and prints time and peak memory.

    python scripts/large_data.py FOLDER

It needs about 25 GB in FOLDER, and removes its files at the end. The file repeats one block of random rows,
which makes it quick to write and no quicker to read. The memory is summed over all of a command's processes,
with a page that they share counted once, and includes the mapped data. That measure needs Linux.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

FEATURES = 2_000
BLOCK_ROWS = 10_000
GAME = "dataset=file algorithm=dc_dogd graph=ring graph.n=9 compressor=topk compressor.omega=0.01"
SWEEP = "T=1000 sweep=fair sweep.budget=24 workers=2 regret=false"
RUN = "import runpy; runpy.run_module('dcoco.run', run_name='__main__')"
RUN_WITHOUT_FORK = f"from dcoco.comparison import workers; workers.FORKS = False; {RUN}"
COMMANDS = [
    ("First run, which parses, without regret", RUN, "T=10000 regret=false"),
    ("A later run, without regret", RUN, "T=10000 regret=false seed=1"),
    ("A sweep on two forked workers", RUN, f"{SWEEP} results_dir=forked"),
    ("The same on two spawned workers", RUN_WITHOUT_FORK, f"{SWEEP} results_dir=spawned"),
    ("A later run, with regret", RUN, "T=10000 seed=2"),
]


def write_file(path: Path, rows: int) -> None:
    """Unit vectors with six digits an entry, labelled by a noisy linear model."""
    rng = np.random.default_rng(0)
    block = rng.standard_normal((BLOCK_ROWS, FEATURES))
    block /= np.linalg.norm(block, axis=1, keepdims=True)
    margins = block @ rng.standard_normal(FEATURES) * 4 + rng.logistic(size=BLOCK_ROWS)
    template = "%d " + " ".join(f"{index}:%.6g" for index in range(1, FEATURES + 1)) + "\n"
    lines = [template % (np.sign(margin), *row.tolist()) for margin, row in zip(margins, block, strict=True)]
    text = "".join(lines).encode()
    with path.open("wb") as file:
        for _ in range(rows // BLOCK_ROWS):
            file.write(text)


def memory_of(root: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            total += process.memory_full_info().pss
    return total


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(program: str, arguments: list[str], folder: Path) -> str:
    """Runs one command, and returns its cells of the table."""
    command = [sys.executable, "-c", program, *arguments]
    environment = os.environ | {"DCOCO_CACHE_DIR": str(folder / "cache")}
    start = time.monotonic()
    cpu_before = cpu_seconds_of_children()
    peak = 0
    process = psutil.Popen(command, env=environment, cwd=folder, stdout=sys.stderr)
    while process.poll() is None:
        peak = max(peak, memory_of(process))
        time.sleep(1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    wall = time.monotonic() - start
    cpu = cpu_seconds_of_children() - cpu_before
    return f"{wall:.0f} s | {cpu:.0f} s | {peak / 1e9:.1f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=400_000, help=f"a multiple of {BLOCK_ROWS}")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name).absolute()
        path = folder / "synthetic-epsilon.svm"
        write_file(path, options.rows)
        print(
            f"Synthetic data: {options.rows:,} × {FEATURES:,}, {path.stat().st_size / 1e9:.1f} GB of text.\n"
        )
        print("| Command | Wall time | CPU time | Peak memory |\n|---|--:|--:|--:|", flush=True)
        for title, program, keys in COMMANDS:
            arguments = [*GAME.split(), f"dataset.path={path}", *keys.split()]
            print(f"| {title} | {measure(program, arguments, folder)} |", flush=True)


if __name__ == "__main__":
    main()
