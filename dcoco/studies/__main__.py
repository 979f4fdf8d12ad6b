"""`python -m dcoco.studies`: run a study, or write the pages from the studies' stored tables."""

import argparse
import time
from importlib import import_module
from pathlib import Path

from dcoco.studies import RENAMED, purposes


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_intermixed_args(arguments)
    started = time.perf_counter()

    # These imports are slow, so --help does without them.
    from dcoco.cli.app import refusals
    from dcoco.support.atomic import require_writable
    from dcoco.support.errors import InputError

    with refusals():
        require_writable(options.results, "--results")
        if options.workers < 1 and options.workers != -1:
            raise InputError(f"--workers={options.workers} is not valid. Use 1 or more.")
        if options.study == "report":
            require_writable(options.page.parent, "--page")
            written = _write_pages(options.results, options.page, options.overrides)
        else:
            written = [_run_study(options.study, options.results, options.workers, options.overrides)]
    print(f"Wrote {', '.join(map(str, written))} in {time.perf_counter() - started:,.0f} s.")


def _parser() -> argparse.ArgumentParser:
    listed = purposes() | {"report": "Write the figures, tables and pages of all studies, or of those named."}
    parser = argparse.ArgumentParser(
        prog="python -m dcoco.studies",
        description="\n".join(f"  {name:<17}{purpose}" for name, purpose in listed.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("study", choices=listed, type=lambda name: RENAMED.get(name, name))
    parser.add_argument("overrides", nargs="*", help="keys for every command line, such as data_dir=DIR")
    parser.add_argument("--results", type=Path, default="results", help="the folder of all studies (results)")
    parser.add_argument(
        "--page",
        type=Path,
        default="docs/findings/paper.md",
        help="the main page; the others are written beside it (docs/findings/paper.md)",
    )
    parser.add_argument("--workers", type=int, default=-1, help="processes to use (one for each core)")
    return parser


def _write_pages(results: Path, page: Path, words: list[str]) -> list[Path]:
    from dcoco.studies.shared.report import write_report

    # `make` gives the report the same overrides as the study, and they mean nothing to it.
    return write_report(results, page, named=[word for word in words if "=" not in word])


def _run_study(name: str, results: Path, workers: int, overrides: list[str]) -> Path:
    from dcoco.studies.shared.archive import Archive
    from dcoco.studies.shared.runner import Runner

    study = import_module(f"dcoco.studies.{name}")
    runner = Runner(results / "runs" / name, workers, overrides)
    tables = study.run(runner) if hasattr(study, "run") else runner.compare(study.COMPARISONS)
    Archive(results / name).save(tables)
    return results / name


if __name__ == "__main__":
    main()
