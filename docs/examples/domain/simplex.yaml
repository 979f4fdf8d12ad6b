name: simplex
code: simplex.py:Simplex
total: 1.0
