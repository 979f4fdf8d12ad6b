name: smooth_hinge
code: smooth_hinge.py:SmoothHinge
width: 1.0
alpha: 0.0  # dcoco adds (α/2)‖x‖²
