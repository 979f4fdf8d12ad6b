# k = max(1, ⌊ωd⌋) random coordinates.
name: randk
omega: 0.1
