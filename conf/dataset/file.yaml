# Your own LIBSVM, CSV, parquet, ARFF, .npz or .mat file. Keys left at null are inferred from the file.
source: file  # read from dataset.path
path: null  # the file, plain or compressed with gzip, bzip2, xz or zip
test: null  # a file of test data on which the final decisions are scored; for a public set, true uses its official test file
prepare: false  # scale the features and add an intercept; for your own file, also encode text and fill in missing values
name: null  # the name in figures and file names; by default the file's
format: null  # libsvm, csv, parquet, arff, npz or mat; by default inferred from the extension or the content
header: null  # CSV: whether the first row names the columns
label: null  # the column or array with the labels, by name or by position (0 is the first, -1 the last); by default the column whose name is `label`, `labels`, `class`, `target` or `y`
ignore: null  # for a table, the columns to leave out, as in [id,remarks]
positive: null  # the label or labels that become +1, as in [1,2]; if the data has just two numeric labels, the default is the larger one
features: null  # for a file in LIBSVM format, the number of features; for .npz and .mat, the name of the array of features
index_base: null  # LIBSVM: whether features are numbered from 0 or from 1; by default from 0 if the index 0 appears
separator: null  # CSV: comma, semicolon, tab, space, pipe or another mark
decimal: null  # CSV: the decimal mark, point or comma
encoding: null  # the encoding of a text file that is not in Unicode, such as cp1252 or shift_jis
partition: iid  # how examples are divided among the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
