"""The tidal stream from harmonic constants, and the current less it."""
