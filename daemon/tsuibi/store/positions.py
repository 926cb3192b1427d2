"""Which of several stored positions is the ship's."""

from collections.abc import Container


def preference(source: str, channels: Container[str]) -> int:
    """The least is best: a `best` block's choice, then a receiver, then a Loran-C fix."""
    return 0 if f"{source}.source" in channels else 2 if f"{source}.residual" in channels else 1
