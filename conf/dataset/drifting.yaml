# A generated stream whose true parameter moves round a circle. It is not a real data set.
source: drifting  # new examples in every round, labelled by a linear model that moves
name: drifting  # the name in figures and file names, which cannot be changed
features: 20  # the number of features
path_length: 50.0  # how far the true parameter travels in the T rounds
jumps: 0  # cover the path in so many equal jumps; with 0 the parameter moves in every round
norm: 8.0  # the length of the true parameter, which is the circle's radius
noise: 1.0  # scales the noise in the labels
classes: 5  # the number of classes, if the loss needs classes
seed: 0  # draws the circle; the run's seed draws the examples
partition: iid  # every example is new, so there is no other choice
