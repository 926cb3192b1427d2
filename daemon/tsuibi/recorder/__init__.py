"""Lines and readings to disk, from the daemon or from a replay."""
