"""Tables as people save them, read one row at a time."""
