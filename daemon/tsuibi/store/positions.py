"""Which of several stored positions is the ship's."""

from collections.abc import Container, Mapping


def preference(source: str, channels: Container[str]) -> int:
    """The least is best: a `best` block's choice, then a receiver, then a Loran-C fix."""
    return 0 if f"{source}.source" in channels else 2 if f"{source}.residual" in channels else 1


def best_position(
    good: Mapping[str, float], channels: Container[str]
) -> tuple[float, float] | None:
    """From the values of the `good` channels. Of sources that are preferred alike, the first."""
    sources = [name.partition(".")[0] for name in good if name.endswith(".latitude")]
    for source in sorted(sources, key=lambda name: preference(name, channels)):
        if f"{source}.longitude" in good:
            return good[f"{source}.latitude"], good[f"{source}.longitude"]
    return None
