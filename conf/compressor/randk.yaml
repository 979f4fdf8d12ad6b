# Sends k = max(1, ⌊omega·d⌋) random coordinates, so ω = k/d.
name: randk  # which built-in compressor
omega: 0.1  # the share of the coordinates that is sent
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
unbiased: false  # if true, messages are divided by ω to make them unbiased; it affects only methods designed for that, such as ecd_amsgrad
