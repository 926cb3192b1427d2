"""Which instruments to believe: fault detection and exclusion. See docs/integrity.md."""
