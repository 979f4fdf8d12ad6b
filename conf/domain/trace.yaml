# The matrices whose singular values sum to at most radius, for a decision with a row for each class.
name: trace  # which decision set this is
radius: 10.0  # the size of the decision set
