# The keys of one run, and the option that each group has by default.
defaults:
  - _self_
  - dataset: synthetic
  - graph: gnm
  - compressor: topk
  - algorithm: cd_ftgl
  - loss: logistic
  - domain: ball
  - sweep: none
  - experiment: null
  - override hydra/help: run
  - override hydra/job_logging: disabled

T: 10000  # the number of rounds
batch: 1  # the number of examples that each learner gets in a round
delay: 0  # how many rounds late a learner gets its feedback
random_delay: false  # if true, each feedback has its own random delay, between 0 and `delay`
seed: 0  # the seed for shuffling the examples, bandit exploration and random compression; a random graph uses graph.seed
per_learner: false  # also store each learner's average loss
metrics: []  # further metrics to record, such as suboptimality, test_error, or your own as file.py:Class
checkpoints: 100  # the rounds in which costly metrics are computed: a list of rounds, or how many to space on a log scale; round T is always included
decisions: false  # also store the learners' decisions at the checkpoints
regret: true  # if false, the best fixed decision is not computed, and there is no regret column
workers: null  # the number of cores for a sweep; by default all that are available
dry_run: false  # check the config and print what would be run, without running it
data_dir: null  # where public data sets are kept; by default $DCOCO_DATA_DIR, or else the user's cache folder
results_dir: results/runs  # the folder for runs and sweeps
output: null  # the file for a single run's result; by default a name is generated, in results_dir

hydra:
  run:
    dir: .
  output_subdir: null
  job:
    env_set:  # for a BLAS that is loaded in the middle of a job
      OPENBLAS_NUM_THREADS: "1"
      MKL_NUM_THREADS: "1"
      OMP_NUM_THREADS: "1"
  sweep:
    dir: ${expanduser:${results_dir}}/.multirun
    subdir: .
  callbacks:
    check_every_job:
      _target_: dcoco.cli.multirun.CheckEveryJob
