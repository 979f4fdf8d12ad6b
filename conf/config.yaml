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
batch: 1  # examples for each learner and round
delay: 0  # rounds until a learner gets its feedback
random_delay: false  # draw each round's and learner's delay from 0 to delay
seed: 0  # the seed of the data order, exploration and compression; the graph has its own
per_learner: false  # also store each learner's average loss
metrics: []  # further columns: suboptimality, gradient_norm, test_loss, test_error, own_loss, or file.py:Class
checkpoints: 100  # where metrics of the decisions are computed: so many log-spaced rounds, or a list; T is always one
decisions: false  # also store the learners' decisions at the checkpoints
regret: true  # false skips the search for the best fixed decision, and leaves out the regret column
workers: null  # cores for a sweep; by default all that this job may use
dry_run: false  # check everything, say what would be played, and stop
data_dir: null  # where public data sets are kept; by default $DCOCO_DATA_DIR, or else the user's cache folder
results_dir: results/runs  # the folder for runs and sweeps
output: null  # one run's file; by default a readable name with a hash, in results_dir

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
