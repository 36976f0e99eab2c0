"""Every cell under every prior set, on local processes or on a dask cluster."""
