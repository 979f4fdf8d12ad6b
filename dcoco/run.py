"""`dcoco run`: run one method on one problem, or tune it with a sweep."""

from omegaconf import DictConfig

from dcoco.cli.app import launch


def _run(config: DictConfig) -> None:
    from dcoco.cli.job import run_job  # Only now, so that --help need not wait for Numba.

    run_job(config)


if __name__ == "__main__":
    launch(_run, "config")
