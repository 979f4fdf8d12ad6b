# The k = max(1, ⌊ωd⌋) largest magnitudes.
name: topk  # which built-in compressor
omega: 0.1  # the share of the coordinates that is sent
value_bits: 64  # the size of the floats in every message; or 32, 16
