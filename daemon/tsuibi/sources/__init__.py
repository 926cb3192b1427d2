"""Lines from live ports: serial, UDP and TCP."""
