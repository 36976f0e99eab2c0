"""Several results side by side: which cells differ, and what the priors decide."""
