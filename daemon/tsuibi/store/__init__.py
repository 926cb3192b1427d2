"""The on-disk format, for writing and for reading."""
