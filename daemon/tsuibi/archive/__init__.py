"""Stored corrected logs: reading, exporting and plotting them."""
