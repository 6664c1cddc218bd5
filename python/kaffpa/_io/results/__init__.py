"""Partition files."""
