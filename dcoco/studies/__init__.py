"""The committed experiments, and the report on them."""
