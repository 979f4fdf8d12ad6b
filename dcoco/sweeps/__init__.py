"""Grids of parameters, run in resumable batches."""
