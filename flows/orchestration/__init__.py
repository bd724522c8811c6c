"""Prefect, its server and Dask."""
