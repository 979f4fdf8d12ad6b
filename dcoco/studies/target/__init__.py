"""Settings with half the excess loss of the paper's, for no more bits."""

from dcoco.studies.target.findings import report
from dcoco.studies.target.protocol import run

__all__ = ["report", "run"]
