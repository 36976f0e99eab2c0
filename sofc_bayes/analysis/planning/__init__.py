"""Which further measurement would narrow a posterior most."""
