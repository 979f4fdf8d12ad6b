"""The paper's open question: does CD-FTGL need blocks, or does L = 1 do as well?"""

from dcoco.studies.blocks.findings import report
from dcoco.studies.blocks.protocol import run

__all__ = ["report", "run"]
