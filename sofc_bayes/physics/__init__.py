"""SI arrays in, impedance out. Knows nothing of files, priors or plots."""
