# ‖x‖₂ ≤ radius
name: ball
radius: 10.0
