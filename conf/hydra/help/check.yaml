# The text of `dcoco check --help`.
app_name: dcoco.check
header: ""
footer: ""
template: |-
  Usage: dcoco check --config-dir FOLDER [key=value ...]
  Checks that your own component keeps the rules: that it uses only what a learner may know, and counts its bits.

  The keys that most checks need:
    --config-dir mine       The folder with your files, such as mine/algorithm/momentum.yaml.
    algorithm=momentum      The method to check.
    compressor=threshold    The compressor to check.
    loss=smooth_hinge       The loss to check.

  Groups (choose with group=option):
  $APP_CONFIG_GROUPS
  All keys, with their present values:
  $CONFIG
