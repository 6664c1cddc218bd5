"""Partition a graph whose edges do not fit in memory, on Dask."""

from kaffpa._jobs.sharded import partition
from kaffpa._jobs.sharded_result import ShardedPartition

__all__ = ["ShardedPartition", "partition"]
