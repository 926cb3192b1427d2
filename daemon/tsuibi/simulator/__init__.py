"""Simulated instruments on ptys, for the demo and for tests."""
