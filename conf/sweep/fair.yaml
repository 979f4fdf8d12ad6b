# The same search, with the same budget, over the ranges that each method declares.
name: fair  # the sweep's name in folder names
search: true  # search the parameters that grid leaves out, in their declared ranges, and try the defaults
budget: 320  # the most points to try
metric: avg_loss_worst  # what is tuned and judged: a metric's name, or file.py:Class
seeds: [0, 1, 2, 3]  # the tuning seeds; each of four independent searches gets its share of them
finalists: 4  # so many of the best points are also run on confirm_seeds
confirm_seeds: [4, 5, 6, 7]  # further seeds, which choose among the finalists
report_seeds: [100, 101, 102, 103, 104, 105, 106, 107, 108, 109]  # the seeds of the winner's reported runs
start: null  # points to try and go on from, as in [{scale: 0.1, gamma: 0.2}]
max_bits: null  # a point that sends more bits cannot win
at_bits: null  # score each run in its last round within so many bits, instead of in round T
grid: {}  # lists of values that replace the declared ranges, as in {L: [1, 10]}
