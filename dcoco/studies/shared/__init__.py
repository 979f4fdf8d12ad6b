"""What the studies share: running them, storing their tables, judging claims, and writing pages."""
