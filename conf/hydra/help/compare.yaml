# The text of `dcoco compare --help`.
app_name: dcoco.compare
header: ""
footer: ""
template: |-
  Usage: dcoco compare [key=value ...]
  Tunes each method with the same budget, runs the winners on other seeds, and writes a page with the verdict.

  The keys that most comparisons need:
    "methods=[dc_dogd,local]"   The methods, from the group algorithm.
    dataset=a9a                 The data. The default is synthetic and needs no download.
    dataset.partition=label     How the examples are divided among the learners.
    graph=ring                  The network's shape.
    graph.n=20                  The number of learners.
    compressor=topk             How messages are compressed.
    T=1000                      The number of rounds.
    sweep.budget=640            How many settings are tried for each method.
    sweep.metric=regret         What is tuned and judged. The default is the worst learner's average loss.
    metric=excess               What the figures show.
    sweep.at_bits=1e7           Judge after this many bits, instead of after T rounds.
    vary=graph.n                A key along which the comparison is repeated.
    "values=[9,20,50]"          The values of that key.
    workers=4                   The cores to use. The default is all of them.
    report_dir=report           The folder that the page, figures and tables go into.

  Flags:
    --cfg job                   Print all keys of the chosen options, and stop.
    --config-dir FOLDER         Also look there, for your own method, compressor or loss.

  Examples:
    dcoco compare "methods=[cd_ftgl,dc_dogd,local]" dataset=a9a report_dir=report
    dcoco compare --config-dir mine "methods=[momentum,dc_dogd]" vary=graph.n "values=[9,20,50]"
    dcoco compare "methods=[dc_dogd,{algorithm:dc_dogd,compressor:sign}]" sweep.at_bits=1e7
    dcoco compare "methods=[cd_ftbl,dc_dobd]" hydra/launcher=slurm

  Groups (choose with group=option):
  $APP_CONFIG_GROUPS
  All keys, with their present values. A key of algorithm is fixed in each method that has it.
  $CONFIG
