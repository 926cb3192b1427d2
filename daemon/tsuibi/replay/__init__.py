"""Lines from logs: recorded files, read back in order of time."""
