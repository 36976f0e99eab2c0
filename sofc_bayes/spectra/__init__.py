"""Measured spectra: reading them from files, and checking that they can be trusted."""
