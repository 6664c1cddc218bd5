"""Pickles of release 0.1 name this module."""

from kaffpa._request.config import Coarsening, Config, GlobalSearch, InitialPartitioning, Refinement

__all__ = ["Coarsening", "Config", "GlobalSearch", "InitialPartitioning", "Refinement"]
