"""Failover among instruments that measure the same things."""
