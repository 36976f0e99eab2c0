"""Figures, tables and pages. Shows what the analysis found, and computes nothing."""
