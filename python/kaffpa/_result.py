"""Pickles of release 0.1 name this module."""

from kaffpa._jobs.result import _restore

__all__ = ["_restore"]
