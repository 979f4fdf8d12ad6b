# The text of `dcoco plot --help`.
app_name: dcoco.plot
header: ""
footer: ""
template: |-
  Usage: dcoco plot [key=value ...]
  Draws stored runs: one figure for each setting, against communication rounds and against bits.

  The keys that most figures need:
    results_dir=runs      The folder of runs, which is searched with its subfolders, or one run's file.
    figures_dir=figures   The folder that the figures go into.
    metric=regret         The column of the runs that is drawn.

  All keys, with their present values:
  $CONFIG
