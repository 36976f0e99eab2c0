"""Modes, draws and evidence of any problem. Knows no electrochemistry."""
