# Your own LIBSVM, CSV, parquet, ARFF, .npz or .mat file. What is null is worked out from the file.
source: file  # read from dataset.path
path: null  # the file, plain or packed with gzip, bzip2, xz or zip
test: null  # a second file, read and prepared as the first; the last decisions are scored on it
prepare: false  # encode text, fill gaps, scale the features, and add an intercept
name: null  # the name in figures and file names; by default the file's
format: null  # libsvm, csv, parquet, arff, npz or mat; by default the extension decides, or the content
header: null  # CSV: whether the first row names the columns
label: null  # the labels' column or array: a name, or a position from 0, or from -1 at the end; by default label, labels, class, target or y
ignore: null  # CSV, parquet, ARFF: columns that are no features, as in [id,remarks]
positive: null  # the label that becomes +1, or several, as in [1,2]
features: null  # LIBSVM: the number of features; .npz, .mat: the name of their array
index_base: null  # LIBSVM: the first index, 0 or 1; by default 0 if an index 0 appears
separator: null  # CSV: comma, semicolon, tab, space, pipe or another mark
decimal: null  # CSV: the decimal mark, point or comma
encoding: null  # text that is not in Unicode: its code page, such as cp1252 or shift_jis
partition: iid  # how examples are dealt to the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
