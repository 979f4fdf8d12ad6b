"""Runs a method once, measures it, and stores the result.

Start with `run`. The other modules are in four groups:

- What is measured: `recording`, `metrics`, `metric`, `checkpoints`, `evaluation`, `whole_data`, `held_out`
  and `regret`. `scoring` gives a search just one number for each run.
- Warnings: `advice` before a run, and `diagnosis` and `data_faults` after it.
- What identifies a result: `metadata`, `record`, `provenance`, `identity` and `fingerprint`.
- Files: `columns`, `files`, `parquet`, `store` and `folder`.
"""
