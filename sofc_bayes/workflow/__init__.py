"""Whole jobs, from input files to output folders. Each command calls one of these."""
