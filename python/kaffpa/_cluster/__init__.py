"""A `time_limit` search on the workers of an executor or a Dask cluster."""
