# Signs and one magnitude; ω = 1/d.
name: sign
