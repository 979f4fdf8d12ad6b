# Rounds each value up or down, at random, to one of a few levels, and multiplies the result by ω, which depends on `levels` and d.
name: qsgd  # which built-in compressor
levels: 4  # the number of levels between 0 and the vector's norm
value_bits: 64  # the bits of each float in a message: 64, 32 or 16
unbiased: false  # if true, messages are divided by ω to make them unbiased; it affects only methods designed for that, such as ecd_amsgrad
