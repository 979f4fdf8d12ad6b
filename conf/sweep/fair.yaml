# A search over the parameter ranges that the method declares. Every method gets the same budget.
name: fair  # the sweep's name in folder names
search: true  # if true, all parameters are searched, starting in their declared ranges; if false, only those listed in sweep.grid are tuned
budget: 320  # the largest number of settings to try
metric: avg_loss_worst  # what is tuned and judged: a metric's name, or file.py:Class
seeds: [0, 1, 2, 3]  # the seeds for tuning; a search begins as four independent searches, each with one of these seeds
finalists: 4  # how many of the best settings are also run on confirm_seeds
confirm_seeds: [4, 5, 6, 7]  # further tuning seeds, on which the best few settings are run to choose the winner
report_seeds: [100, 101, 102, 103, 104, 105, 106, 107, 108, 109]  # the seeds of the winner's reported runs
start: null  # your own guesses, which the search tries and refines, as in [{scale: 0.1, gamma: 0.2}]
max_bits: null  # a setting whose runs send more bits than this cannot win
at_bits: null  # a limit on bits; each run is scored in its last round within that limit, and not in round T
grid: {}  # lists of values that replace the declared ranges, as in {L: [1, 10]}
