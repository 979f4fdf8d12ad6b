# Signs and one magnitude; ω = 1/d.
name: sign  # which built-in compressor
value_bits: 64  # the size of the floats in every message; or 32, 16
