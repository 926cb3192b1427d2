"""NMEA 0183, from any talker."""
