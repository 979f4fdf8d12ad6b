# Sends the k = max(1, ⌊ωd⌋) coordinates that are largest in absolute value.
name: topk  # which built-in compressor
omega: 0.1  # the share of the coordinates that is sent
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
