"""`dcoco compare`: tune several methods with equal effort, and say which is best."""

import sys

from omegaconf import DictConfig

from dcoco.cli.app import launch


def main() -> None:
    typed = sys.argv[1:]

    def compare(config: DictConfig) -> None:
        from dcoco.cli.compare import run_comparison  # Only now, so that --help need not wait for Numba.

        run_comparison(config, typed)

    # For Hydra a comparison is always one job, which hands its sweeps to the launcher by itself.
    without_multirun = [word for word in typed if word not in ("-m", "--multirun", "hydra.mode=MULTIRUN")]
    sys.argv[1:] = ["hydra.mode=RUN", *without_multirun]
    launch(compare, "compare")


if __name__ == "__main__":
    main()
