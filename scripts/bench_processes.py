"""For `bench.py`: starts and measures processes, on this code or on the last release's."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from dcoco.support.paths import cache_dir, default_data_dir

RELEASE = "9fbce44"
ROOT = Path(__file__).resolve().parents[1]


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


@dataclass
class Bench:
    """What the parts of the benchmark share.

    Attributes:
        folder: For generated files. It is deleted afterwards.
        repeats: How often a timing is taken.
        cpu: Whether a process is timed by its CPU time, with its workers', and not by the wall clock.
    """

    folder: Path
    repeats: int
    cpu: bool

    @cached_property
    def release(self) -> Path:
        """The release's code, out of git."""
        archive = subprocess.run(["git", "archive", RELEASE, "dcoco", "conf"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            sys.exit(
                f"Error: git cannot find commit {RELEASE}, to time it beside this code. Use a whole clone "
                "(git fetch --unshallow), or --only scale."
            )
        code = self.folder / "release"
        code.mkdir()
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=code, check=True)
        return code

    def empty_cache(self, *, compiled: bool) -> Path:
        """A cache folder with no parsed data and no optima. It has the user's kernels if `compiled`."""
        cache = Path(tempfile.mkdtemp(dir=self.folder))
        if compiled:
            kernels = cache_dir().resolve() / "compiled"
            kernels.mkdir(parents=True, exist_ok=True)
            (cache / "compiled").symlink_to(kernels)
        return cache

    def python(self, arguments: Sequence[object], code: Path = ROOT, cache: Path | None = None) -> Process:
        """A process on the dcoco in `code`. It starts in an empty folder, so nothing is resumed."""
        command = [sys.executable, *map(str, arguments)]
        env = os.environ | {
            "PYTHONPATH": str(code),
            "PYTHONDONTWRITEBYTECODE": "",
            "OMP_NUM_THREADS": "1",
            "DCOCO_DATA_DIR": str(default_data_dir().resolve()),
            "DCOCO_CACHE_DIR": str(cache or cache_dir().resolve()),
        }
        with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            child = subprocess.Popen(command, cwd=empty, env=env, stdout=subprocess.PIPE, stderr=errors)
            output = child.stdout.read().decode() if child.stdout else ""
            _, status, usage = os.wait4(child.pid, 0)
            seconds = usage.ru_utime + usage.ru_stime if self.cpu else time.perf_counter() - started
            if status:
                errors.seek(0)
                sys.exit(f"{errors.read()}This failed in {code}: {' '.join(command)}")
        units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10  # macOS counts bytes, Linux KB.
        return Process(seconds, usage.ru_maxrss / units_per_megabyte, output)

    def script(self, name: str, *arguments: object, code: Path = ROOT) -> str:
        """What a script of this folder prints."""
        return self.python([ROOT / "scripts" / name, *arguments], code).output

    def command(self, line: str, *more: str, code: Path = ROOT, cache: Path | None = None) -> Process:
        """`python -m dcoco.` followed by the words of `line`, and by `more`, which may hold spaces."""
        name, *options = line.split()
        return self.python(["-m", f"dcoco.{name}", *options, *more], code, cache)

    def dense_data_file(self, name: str, rows: int) -> str:
        """Write dense synthetic data, and return the option that names the file."""
        self.script("bench_data.py", self.folder / name, rows)
        return f"dataset.path='{self.folder / name}'"

    def sparse_data_file(self, name: str, rows: int, features: int, entries: int) -> str:
        """Likewise for sparse data, with so many entries in each row."""
        self.script("bench_data.py", self.folder / name, rows, features, entries)
        return f"dataset.path='{self.folder / name}'"
