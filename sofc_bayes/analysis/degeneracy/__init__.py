"""What the data fix and what they leave free, from the model linearised about a draw."""
