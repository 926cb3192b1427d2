"""Setting a ship up: naming the instruments on its ports, and writing their config."""
