# No compression; ω = 1.
name: identity
