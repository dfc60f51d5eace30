"""Where a job runs: inline, on a Prefect server, on a schedule or on Dask."""
