"""Quantities computed from other channels, each a `[derived.NAME]` block."""
