"""Where lines and readings go: the logs, UDP, and their encodings."""
