# One run.
name: none
