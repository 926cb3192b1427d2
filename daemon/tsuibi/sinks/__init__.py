"""Readings to other programs: the outputs and their encodings."""
