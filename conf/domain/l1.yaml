# ‖x‖₁ ≤ radius
name: l1
radius: 10.0
