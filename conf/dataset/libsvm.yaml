# A data set of the LIBSVM collection, by its name.
source: public  # downloaded from the LIBSVM collection on first use
name: null  # the set's name, such as w8a, mushrooms, phishing, covtype, rcv1, real-sim, epsilon, SUSY, cpusmall, cadata or abalone
test: null  # a file of test data on which the final decisions are scored; for a public set, true uses its official test file
prepare: false  # scale the features and add an intercept; for your own file, also encode text and fill in missing values
positive: null  # the label or labels that become +1, as in [1,2]; if the data has just two numeric labels, the default is the larger one
partition: iid  # how examples are divided among the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
