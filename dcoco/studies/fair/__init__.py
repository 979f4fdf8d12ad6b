"""The comparison that the paper lacks: equal tuning, held-out seeds, controls and data split by label."""

from dcoco.studies.fair.findings import report
from dcoco.studies.fair.protocol import run

__all__ = ["report", "run"]
