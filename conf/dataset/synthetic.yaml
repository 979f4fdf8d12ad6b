# Generated examples. They need no download, and are not a real data set.
source: synthetic  # unit vectors, labelled by a noisy linear model
name: synthetic  # the name in figures and file names, which cannot be changed
rows: 20000  # the number of examples
features: 20  # the number of features
classes: 5  # the number of classes, for a multiclass loss such as softmax
seed: 0  # the seed that generates the data; the run's seed only shuffles the examples among the learners
partition: iid  # how examples are divided among the learners: iid, ordered, shards, label or dirichlet
concentration: 1.0  # for partition=dirichlet: the smaller it is, the more the learners' classes differ
