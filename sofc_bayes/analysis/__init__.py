"""What a posterior means: checks, degeneracies, comparisons and plans."""
