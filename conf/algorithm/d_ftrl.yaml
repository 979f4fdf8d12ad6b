# D-FTRL: follow-the-regularized-leader with exact gossip. It ignores the compressor.
name: d_ftrl
scale: 0.2  # multiplies h
h: theory
