"""The paper's experiments, and a verdict on each of its claims."""

from dcoco.studies.paper.findings import report
from dcoco.studies.paper.protocol import run

__all__ = ["report", "run"]
