"""The config file: its tables, and reading and checking them."""
