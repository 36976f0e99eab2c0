"""Each function here returns a ``Chart``: a figure, its caption and its data."""
