"""A stamped line in, readings out. No I/O, and no clock but the stamps."""
