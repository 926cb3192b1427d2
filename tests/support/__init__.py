"""Real parts for tests: ptys, sockets and the daemon as a process."""
