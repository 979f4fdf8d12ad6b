"""The command line, which is the only part of dcoco that uses Hydra.

`dcoco run` passes through these modules in order:

1. `app` starts Hydra, after `arguments` and `configs` have adjusted the command line.
2. `origin` turns Hydra's config into a `request.Request`, which holds plain values.
3. `build` checks the request and makes a `Job`, using `problem`, `network`, `plan` and `recording`.
4. `job` runs it, and prints the lines that `summary` writes.

`dcoco compare` starts in `compare`, and `comparison_builder` makes a request for each method.

In Hydra's terms, a *group* is a folder of conf/, such as `graph`, and an *option* is one of its files, such
as `ring`. An *override* is a `key=value` on the command line. Here a key with an override is called *typed*.
"""
