"""Patterns that pick channels by name."""

from fnmatch import fnmatchcase


def matches(channel: str, patterns: list[str] | None) -> bool:
    """A bare device stands for all its channels, and no patterns for every channel."""
    return (
        any(fnmatchcase(channel, glob if "." in glob else f"{glob}.*") for glob in patterns or ())
        or not patterns
    )
