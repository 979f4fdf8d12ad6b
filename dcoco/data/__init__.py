"""Examples: where they come from, and the order in which learners meet them."""
