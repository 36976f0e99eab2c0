"""Posteriors for the anode of a solid oxide fuel cell, from its impedance spectra."""
