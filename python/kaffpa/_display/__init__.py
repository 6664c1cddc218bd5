"""Plots, node positions and the status line. They take arrays and numbers, and do not know results."""
