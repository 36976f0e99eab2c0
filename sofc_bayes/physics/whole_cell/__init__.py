"""The whole cell: a fuel channel of stirred tanks, each with its own anode and cathode."""

from sofc_bayes.physics.whole_cell.model import (
    arcs,
    impedance,
    losses,
    open_circuit_voltage,
    voltage,
)

__all__ = ["arcs", "impedance", "losses", "open_circuit_voltage", "voltage"]
