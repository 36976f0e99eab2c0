"""From a study to draws of its posterior."""
