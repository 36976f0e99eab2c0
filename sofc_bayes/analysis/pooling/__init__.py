"""What a batch of cells has in common: a hierarchical model over stored results."""
