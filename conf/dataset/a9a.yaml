# Platt's encoding of UCI Adult: 32,561 examples, 123 features.
source: public  # downloaded from the LIBSVM collection on first use
name: a9a  # the set's name in that collection
test: null  # true for the set's own test file, or a file's path; the last decisions are scored on it
prepare: false  # scale the features, and add an intercept
partition: iid  # how examples are dealt to the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
