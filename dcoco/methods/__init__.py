"""The methods. Each reads like its pseudocode, on states of shape (runs, learners, d)."""
