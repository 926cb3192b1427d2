"""Measures every accuracy figure that the docs quote: `make accuracy`."""
