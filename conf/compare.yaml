# The keys that `dcoco compare` has besides those of `dcoco run`.
defaults:
  - _self_
  - config
  - override sweep: fair
  - override hydra/help: compare

methods: [cd_ftgl, dc_dogd, local]  # the methods to compare; each is a name, or an entry with its own keys, such as {algorithm: dc_dogd, compressor: sign, label: Mine}
vary: null  # a key or group, such as graph.n; the comparison is repeated for each of its `values`
values: null  # the values that `vary` takes, such as [9,20,50]
metric: null  # what the figures show, such as excess, regret or suboptimality; by default sweep.metric
report_dir: null  # the folder for the report; by default a name is generated, in results_dir
