# The keys of the plot command, which draws stored runs.
defaults:
  - _self_
  - override hydra/help: plot
  - override hydra/job_logging: disabled

results_dir: results/runs  # a folder of runs, searched with its subfolders, or one run's file
figures_dir: results/figures  # where the figures and their tables go
metric: avg_loss_worst  # what is drawn: excess for the excess loss, or any column of the runs, such as regret

hydra:
  run:
    dir: .
  output_subdir: null
  sweep:
    dir: ${figures_dir}/.multirun
    subdir: .
