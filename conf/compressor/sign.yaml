# Sends each value's sign, and the mean of the absolute values; ω = 1/d.
name: sign  # which built-in compressor
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
