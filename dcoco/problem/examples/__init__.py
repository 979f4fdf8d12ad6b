"""A problem's examples, and the order in which learners meet them.

`dataset` has the finished `Dataset`, and `stream` deals its rows to the learners. `synthetic` generates one.

The other modules build a `Dataset` from a user's data. A file's reader, or `arrays`, fills a `table.Table`,
which collects the features in `entries` and the labels in `labels`. With `prepare`, `preparation` then
encodes and scales its columns.
"""
