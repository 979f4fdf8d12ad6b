"""`python -m dcoco.run`: play a run or a sweep. `--help` has the options."""

from dcoco.cli.app import launch
from dcoco.cli.job import run_job

if __name__ == "__main__":
    launch(run_job, "config")
