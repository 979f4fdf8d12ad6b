"""Two methods with nothing to tune. They are measured and not proved; docs/findings/auto.md has the evidence.

The numbers in them were chosen once, on a9a, ijcnn1 and synthetic data.
"""

from dcoco.methods.auto.bandit import AutoBandit
from dcoco.methods.auto.newton import Auto

__all__ = ["Auto", "AutoBandit"]
