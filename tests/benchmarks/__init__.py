"""Speed and memory, measured from outside the process. Run them with `make bench`."""
