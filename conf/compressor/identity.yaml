# No compression; ω = 1.
name: identity  # which built-in compressor
value_bits: 64  # the size of the floats in every message; or 32, 16
