"""The error for anything that the user can mend."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad usage, config or input. Commands print the message and exit 2."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The likely mend for a mistyped word."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"did you mean {by_folded[close[0]]!r}?"
    return (
        f"choose from {', '.join(map(repr, by_folded.values()))}" if by_folded else "there are none"
    )
