"""Parameter sweeps: a grid of studies, solved on dask and kept as an xarray dataset."""
