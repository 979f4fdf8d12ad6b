"""Measured regret, gossip and communication beside the paper's theorems."""

from dcoco.studies.theory.findings import report
from dcoco.studies.theory.protocol import run

__all__ = ["report", "run"]
