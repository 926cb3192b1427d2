"""Takes an aircraft's own field out of its magnetometer's readings."""
