"""A study as a statistical model: its observations, their errors, and the problem to sample."""
