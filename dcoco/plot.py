"""`dcoco plot`: draw the runs in a folder."""

from pathlib import Path

from omegaconf import DictConfig

from dcoco.cli.app import launch
from dcoco.support.atomic import require_writable
from dcoco.support.errors import InputError


def _plot(config: DictConfig) -> None:
    # Only now, so that --help need not wait for pandas and Matplotlib.
    from dcoco.report.overview import draw_overview
    from dcoco.results.folder import load_results

    folder = Path(str(config.figures_dir)).expanduser()
    require_writable(folder, "figures_dir")
    results = load_results(str(config.results_dir))
    if not results.runs:
        found = "only grids without a winner's curves" if results.grids else "no runs"
        raise InputError(
            f"results_dir={config.results_dir} holds {found}. Make some with `dcoco run`, "
            "or correct the path."
        )
    for stem in draw_overview(results.runs, folder, config.metric):
        print(f"{stem}.png, with .pdf, and the last round as .csv and .tex")


if __name__ == "__main__":
    launch(_plot, "plot")
