# The UCI Adult census data, as encoded by Platt: 32,561 examples, 123 features.
source: public  # downloaded from the LIBSVM collection on first use
name: a9a  # the set's name in that collection
test: null  # a file of test data on which the final decisions are scored; for a public set, true uses its official test file
prepare: false  # scale the features and add an intercept; for your own file, also encode text and fill in missing values
partition: iid  # how examples are divided among the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
