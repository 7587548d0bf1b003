"""A batch from a source to a sink, in chunks, here or on a Dask cluster."""
