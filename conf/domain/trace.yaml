# The trace-norm ball, for a decision that is a matrix with a row for each class.
name: trace  # which decision set this is
radius: 10.0  # the largest sum of a decision's singular values
