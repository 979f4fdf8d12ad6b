# A data set of the LIBSVM collection, by its name.
source: public  # downloaded from the LIBSVM collection on first use
name: null  # such as w8a, mushrooms, phishing, covtype, rcv1, real-sim, epsilon, SUSY, cpusmall, cadata or abalone
test: null  # true for the set's own test file, or a file's path; the last decisions are scored on it
prepare: false  # scale the features, and add an intercept
positive: null  # the label that becomes +1, or several, as in [1,2]; of two labels, by default the larger
partition: iid  # how examples are dealt to the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
