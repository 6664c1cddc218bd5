"""The stages of a sharded run, as graphs of Dask tasks. docs/sharded.md explains the method."""
