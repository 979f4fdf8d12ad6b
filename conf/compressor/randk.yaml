# k = max(1, ⌊ωd⌋) random coordinates.
name: randk  # which built-in compressor
omega: 0.1  # the share of the coordinates that is sent
value_bits: 64  # the size of the floats in every message; or 32, 16
unbiased: false  # true divides the message by ω, for methods that ask for unbiased messages
