# Stochastic rounding. Its ω follows from the levels and d.
name: qsgd
levels: 4
