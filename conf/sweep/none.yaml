# No sweep: one run.
name: none  # the sweep's name
