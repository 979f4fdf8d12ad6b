"""Until the callers import `Comparison` from report/comparison_tables.py."""

from dcoco.report.comparison_tables import Comparison  # noqa: F401
