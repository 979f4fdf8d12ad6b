name: threshold
code: threshold.py:Threshold
share: 0.5
