# Rounds each value to the nearest multiple of ‖x‖∞/levels; ω = 1/(1 + (d - 1)/(2·levels)²).
name: uniform  # which built-in compressor
levels: 7  # the number of levels between 0 and the largest value; with 7 levels, a value and its sign take 4 bits
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
