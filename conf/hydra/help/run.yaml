# The text of `dcoco run --help`.
app_name: dcoco
header: ""
footer: ""
template: |-
  Usage: dcoco run [key=value ...]
  Runs one method on one problem and stores the result, or tunes the method with a sweep.

  The keys that most runs need:
    algorithm=dc_dogd       The method. All options are listed under Groups.
    algorithm.scale=0.1     A factor on the method's step size.
    dataset=a9a             The data. The default is synthetic and needs no download.
    dataset.path=mine.csv   Your own data, together with dataset=file.
    graph=ring              The network's shape.
    graph.n=20              The number of learners.
    compressor=topk         How messages are compressed.
    compressor.omega=0.1    The fraction of a message that top-k keeps.
    loss=logistic           The loss function.
    T=1000                  The number of rounds.
    seed=1                  The seed of the examples' order and of the method's random choices.
    sweep=fair              Tune the method before it is run.
    results_dir=runs        The folder that results go into.

  Flags:
    -m                      Run every combination of listed values, as in -m seed=0,1,2.
    --cfg job               Print all keys of the chosen options, and stop.
    --config-dir FOLDER     Also look there, for your own method, compressor or loss.

  Examples:
    dcoco run algorithm=cd_ftbl compressor=topk dataset=a9a
    dcoco run dataset=file dataset.path=mine.csv dataset.label=outcome
    dcoco run -m sweep=paper algorithm=cd_ftgl,dc_dogd hydra/launcher=joblib

  Groups (choose with group=option):
  $APP_CONFIG_GROUPS
  All keys, with their present values:
  $CONFIG
