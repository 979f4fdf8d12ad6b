# Synthetic examples, labelled by a linear model whose weights (the true parameter) move round a circle.
source: drifting  # new examples in every round, labelled by a linear model that moves
name: drifting  # the name in figures and file names, which cannot be changed
features: 20  # the number of features
path_length: 50.0  # how far the true parameter travels in the T rounds
jumps: 0  # the number of equal jumps in which the true parameter moves; with 0 it moves a little in every round
norm: 8.0  # the norm of the true parameter, which is the circle's radius
noise: 1.0  # multiplies the noise that is added to the model's score before the label is taken; 0 means none
classes: 5  # the number of classes, for a multiclass loss such as softmax
seed: 0  # the seed that chooses the circle; the examples depend on the run's seed
partition: iid  # must be iid, because every example is newly drawn
