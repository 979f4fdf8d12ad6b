# The k = max(1, ⌊ωd⌋) largest magnitudes.
name: topk
omega: 0.1
