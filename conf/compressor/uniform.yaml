# Each value rounded to the nearest multiple of the largest over `levels`; ω = 1/(1 + (d - 1)/(2·levels)²).
name: uniform  # which built-in compressor
levels: 7  # the number of levels between 0 and the largest value; 7 takes 4 bits a value
value_bits: 64  # the size of the floats in every message; or 32, 16
