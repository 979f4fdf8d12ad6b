# Sends the k = max(1, ⌊omega·d⌋) coordinates that are largest in absolute value, so ω = k/d.
name: topk  # which built-in compressor
omega: 0.1  # the share of the coordinates that is sent
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
