"""The web console and its read-only API."""
