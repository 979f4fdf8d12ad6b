app_name: dcoco.plot
header: ""
footer: ""
template: |-
  Draws the runs in results_dir: a figure for each setting, against communication rounds and bits.

    python -m dcoco.plot results_dir=results/runs figures_dir=results/figures metric=regret

  Keys (set with key=value):
  $CONFIG
