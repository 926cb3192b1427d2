"""The daemon and playback: two shells around one station, with its health and status."""
