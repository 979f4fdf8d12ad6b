# No compression; ω = 1.
name: identity  # which built-in compressor
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
