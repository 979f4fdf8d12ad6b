# ‖x‖∞ ≤ radius
name: box
radius: 10.0
