"""Study and prior files, their units and their distributions."""
