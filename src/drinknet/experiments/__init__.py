"""Scenarios, ensembles on threads or Dask, sweeps, resuming, and stored results."""
