"""The page of a pooled batch."""
