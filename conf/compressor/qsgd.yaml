# Stochastic rounding. Its ω follows from the levels and d.
name: qsgd  # which built-in compressor
levels: 4  # the number of levels between 0 and the vector's norm
value_bits: 64  # the size of the floats in every message; or 32, 16
unbiased: false  # true divides the message by ω, for methods that ask for unbiased messages
