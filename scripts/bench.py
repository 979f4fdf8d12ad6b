"""`make bench`: the tables of docs/speed.md. Run it on an idle machine, with Linux or macOS.

Each measurement comes from a process of its own. This one stays small, as a child inherits its peak memory.
"""

import argparse
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from bench_processes import RELEASE, ROOT, Bench, Process

from dcoco.support.paths import default_data_dir

PAGE = ROOT / "docs" / "speed.md"
DC_DOGD = "run algorithm=dc_dogd dataset=a9a"
COMPARISON = "compare methods=[cd_ftgl,dc_dogd,local] dataset=a9a dataset.partition=label"

Rows = Iterator[dict[str, str | float]]
"""A table. Each row maps the columns' titles to its cells."""


class Shape(NamedTuple):
    """Synthetic data of one shape, as arguments of a command."""

    options: str
    small_file: str  # Enough to compile the kernels on.
    full_file: str


def large(bench: Bench) -> Rows:
    """Whole processes on the shapes of epsilon and rcv1, with nothing cached but the kernels."""
    methods = {
        "DC-DOGD": "algorithm=dc_dogd compressor.omega=0.01",
        "CD-FTGL": "algorithm=cd_ftgl compressor.omega=0.01",
        "Auto": "experiment=auto",
    }
    shapes = {
        "dense": Shape(
            options="",
            small_file=bench.dense_data_file("few.npz", rows=4500),
            full_file=bench.dense_data_file("dense.npz", rows=40_000),
        ),
        "sparse": Shape(
            options="dataset.features=47236",
            small_file=bench.sparse_data_file("few.svm", rows=200, features=47_236, entries=74),
            full_file=bench.sparse_data_file("sparse.svm", rows=20_242, features=47_236, entries=74),
        ),
    }

    def fastest(line: str, shape: Shape, code: Path) -> Process:
        def process(line: str, file: str) -> Process:
            return bench.command(line, file, code=code, cache=bench.empty_cache(compiled=True))

        process(f"{line} T=40", shape.small_file)  # Compiles.
        timings = [process(line, shape.full_file) for _ in range(bench.repeats)]
        return min(timings, key=lambda timing: timing.seconds)

    for name, shape in shapes.items():
        for method, options in methods.items():
            line = f"run dataset=file graph=ring graph.n=9 {shape.options} {options}"
            now = fastest(line, shape, ROOT)
            # The release would take minutes for the others. `rounds` compares those.
            then = fastest(line, shape, bench.release) if method == "DC-DOGD" else None
            yield {
                "shape": name,
                "method": method,
                "time (s)": round(now.seconds, 1),
                "memory (MB)": round(now.megabytes),
                f"time at {RELEASE} (s)": round(then.seconds, 1) if then else "",
                f"memory at {RELEASE} (MB)": round(then.megabytes) if then else "",
                f"speed-up over {RELEASE}": round(then.seconds / now.seconds, 1) if then else "",
            }


def rounds(bench: Bench) -> Rows:
    """The CPU time of a lone run's round, beside the release, a NumPy loop and the limit of bandwidth."""
    old_turns, new_turns = [], []
    for _ in range(bench.repeats):
        old_turns.append(json.loads(bench.script("bench_rounds.py", code=bench.release)))
        new_turns.append(json.loads(bench.script("bench_rounds.py", "limits")))
    for place, case in enumerate(new_turns[0]):
        then = min(turn[place]["seconds"] for turn in old_turns)
        now = min(turn[place]["seconds"] for turn in new_turns)
        limit = min(turn[place]["limit"] for turn in new_turns)
        loop = min(turn[place].get("loop", 0) for turn in new_turns)  # Only DC-DOGD has one.
        yield {
            "shape": case["shape"],
            "method": case["method"],
            "T": case["T"],
            "time (µs)": round(1e6 * now),
            f"time at {RELEASE} (µs)": round(1e6 * then),
            "NumPy loop (µs)": round(1e6 * loop) if loop else "",
            "GB/s": round(max(turn[place]["bandwidth"] for turn in new_turns) / 1e9),
            "limit (µs)": round(1e6 * limit, 1),
            "time ÷ limit": round(now / limit, 1),
        }


def _first_and_later(bench: Bench, line: str) -> Rows:
    for name, code in {RELEASE: bench.release, "this code": ROOT}.items():
        # This fetches a9a, and lets Python write its bytecode.
        bench.command(f"{DC_DOGD} dry_run=true", code=code)
        first_times, later_times = [], []
        for _ in range(bench.repeats):
            cache = bench.empty_cache(compiled=False)
            first_times.append(bench.command(line, code=code, cache=cache).seconds)
            later_times.append(bench.command(line, code=code, cache=cache).seconds)
        first_time, later_time = min(first_times), min(later_times)
        yield {
            "code": name,
            "first run (s)": round(first_time, 1),
            "later run (s)": round(later_time, 1),
            "difference (s)": round(first_time - later_time, 1),
        }


def first(bench: Bench) -> Rows:
    """DC-DOGD on a9a with an empty cache, and then again."""
    return _first_and_later(bench, DC_DOGD)


def comparison(bench: Bench) -> Rows:
    """The README's comparison on two cores with an empty cache, and then again in another folder."""
    return _first_and_later(bench, COMPARISON)


def checkpoints(bench: Bench) -> Rows:
    """What 100 checkpoints add to the CPU time of `dcoco.simulate` on a9a."""
    for method, seconds in json.loads(bench.script("bench_checkpoints.py", 4 * bench.repeats)).items():
        plain = seconds.pop("none")
        added = {f"`{name}` (+%)": round(100 * (spent / plain - 1)) for name, spent in seconds.items()}
        yield {"method": method, "plain run (ms)": round(1e3 * plain), **added}


def batches(bench: Bench) -> Rows:
    """A round of one run inside a batch on a9a, beside the release and the NumPy loop."""
    for nodes, T in {9: 1000, 50: 200}.items():
        old_turns, new_turns = [], []
        for _ in range(bench.repeats):
            old_turns.append(json.loads(bench.script("bench_grids.py", nodes, T, code=bench.release)))
            new_turns.append(json.loads(bench.script("bench_grids.py", nodes, T, "loop")))
        loop = min(turn["loop"] for turn in new_turns)
        for place, batch in enumerate(new_turns[0]["batches"]):
            then = min(turn["batches"][place]["seconds"] for turn in old_turns)
            now = min(turn["batches"][place]["seconds"] for turn in new_turns)
            yield {
                "learners": nodes,
                "method": batch["method"],
                "runs in a batch": batch["runs"],
                "time (µs)": round(1e6 * now, 2),
                f"time at {RELEASE} (µs)": round(1e6 * then, 2),
                "speed-up over the NumPy loop": round(loop / now),
            }


def scale(bench: Bench) -> Rows:
    """Whole processes, at up to a hundred times the paper's size."""
    cd_ftbl = "run algorithm=cd_ftbl dataset=a9a"
    tall = bench.sparse_data_file("tall.svm", rows=1_000_000, features=20, entries=20)
    cases = {
        "CD-FTBL on a9a": [cd_ftbl],
        **{f"DC-DOGD on a9a, T = {T:,}": [f"{DC_DOGD} T={T}"] for T in (10_000, 100_000, 1_000_000)},
        **{f"DC-DOGD on a9a, n = {n}": [f"{DC_DOGD} graph=regular graph.n={n}"] for n in (50, 500)},
        "CD-FTBL on a9a, n = 500": [f"{cd_ftbl} graph=regular graph.n=500"],
        "DC-DOGD, synthetic LIBSVM file of 1,000,000 × 20": ["run algorithm=dc_dogd dataset=file", tall],
    }
    for line in (cd_ftbl, DC_DOGD, "run algorithm=dc_dogd dataset.features=20"):
        bench.command(f"{line} T=100")  # Compiles.
    for case, words in cases.items():
        process = bench.command(*words, cache=bench.empty_cache(compiled=True))
        yield {
            "whole process": case,
            "time (s)": round(process.seconds, 1),
            "memory (MB)": round(process.megabytes),
        }


def losses(bench: Bench) -> Rows:
    """A round inside a batch, on synthetic data: the cost for each coordinate, relative to logistic."""
    yield from json.loads(bench.script("bench_losses.py", 2 * bench.repeats))


def classes(bench: Bench) -> Rows:
    """100 learners and 26 classes, on letter.csv if the data folder has it, with the hindsight optimum."""
    name, data = "synthetic, 20,000 × 16", ["dataset.features=16", "dataset.classes=26"]
    letter = default_data_dir().resolve() / "letter.csv"
    if letter.is_file():
        name = letter.name
        data = ["dataset=file", f"dataset.path='{letter}'", "dataset.label=-1", "dataset.prepare=true"]
    for algorithm in ("cd_ftgl", "dc_dobd"):
        line = f"run algorithm={algorithm} loss=softmax"
        bench.command(f"{line} T=40 regret=false", *data)  # Compiles.
        process = bench.command(f"{line} graph.n=100 T=1100", *data, cache=bench.empty_cache(compiled=True))
        yield {
            "data": name,
            "method": f"`{algorithm}`",
            "T": 1100,
            "time (s)": round(process.seconds, 1),
            "memory (MB)": round(process.megabytes),
        }


USUAL_PARTS = large, rounds, first, comparison, checkpoints
PARTS: dict[str, Callable[[Bench], Rows]] = {
    part.__name__: part for part in (*USUAL_PARTS, batches, scale, losses, classes)
}


def table_lines(rows: Rows) -> Iterator[str]:
    for place, row in enumerate(rows):
        if place == 0:
            yield f"| {' | '.join(row)} |"
            alignments = ["---" if isinstance(cell, str) else "--:" for cell in row.values()]
            yield f"| {' | '.join(alignments)} |"
        yield f"| {' | '.join(map(str, row.values()))} |"


def write_to_page(part: str, lines: list[str]) -> None:
    """Replace what stands between the part's two marks."""
    opening, closing = f"<!-- bench {part} -->", "<!-- end -->"
    block = "\n".join([opening, "", *lines, "", closing])
    text = re.sub(f"{opening}.*?{closing}", lambda _: block, PAGE.read_text("utf-8"), flags=re.DOTALL)
    PAGE.write_text(text, "utf-8")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="a part to run; may be repeated")
    parser.add_argument("--repeats", type=int, default=1, help="of so many timings, the least counts")
    parser.add_argument("--cpu", action="store_true", help="time processes by CPU time, on a busy machine")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/speed.md")
    parser.add_argument("--data-dir", type=Path, help="the folder that has a9a, or is to get it")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    return options


def main() -> None:
    options = parse_options()
    if options.data_dir:
        os.environ["DCOCO_DATA_DIR"] = str(options.data_dir.expanduser())
    if hasattr(os, "sched_setaffinity"):  # All timings are for two cores.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats, options.cpu)
        for part in options.only or [part.__name__ for part in USUAL_PARTS]:
            print(f"\n{part}: {PARTS[part].__doc__}\n", flush=True)
            lines = []
            for line in table_lines(PARTS[part](bench)):
                print(line, flush=True)
                lines.append(line)
            if options.cpu:
                lines += ["", "These are CPU times, taken on a busy machine."]
            if options.write:
                write_to_page(part, lines)


if __name__ == "__main__":
    main()
