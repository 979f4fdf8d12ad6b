# No decision set: every point may be played, and nothing is projected.
name: none  # which decision set this is
radius: 10.0  # regret is measured against the best decision within this radius, which is also the R in the theory's formulas
