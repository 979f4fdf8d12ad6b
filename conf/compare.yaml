# The keys that `dcoco compare` has besides those of `dcoco run`.
defaults:
  - _self_
  - config
  - override sweep: fair
  - override hydra/help: compare

methods: [cd_ftgl, dc_dogd, local]  # names, or entries such as {algorithm: dc_dogd, compressor: sign, label: Mine}
vary: null  # any key or group, along which the comparison is repeated
values: null  # the values of that key
metric: null  # what the figures show, such as excess, regret or suboptimality; by default sweep.metric
report_dir: null  # where the report goes; by default a readable name with a hash, in results_dir
