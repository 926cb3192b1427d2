"""Users' regular expressions, bounded in time."""

import re
from typing import Any

from tsuibi_drivers.base import Rejected

_LONGEST = 512  # characters
_PATIENCE, _SHORT_PATIENCE = 0.02, 0.001  # seconds of processor time
_PROBATION = 1000  # lines after a slow one, for which patience is short


class Pattern:
    def __init__(self, text: str, key: str) -> None:
        import regex

        try:
            self.names = tuple(re.compile(text).groupindex)  # the syntax is Python's own
            self._compiled: Any = regex.compile(text)
        except (re.error, regex.error, OverflowError, RecursionError) as error:
            raise ValueError(f"{key}: not a regular expression ({error})") from None
        self._probation = 0

    @property
    def is_slow(self) -> bool:
        return self._probation > 0

    def search(self, text: str) -> dict[str, str | None] | None:
        """The named groups. Raises Rejected if that takes too long."""
        if len(text) > _LONGEST:
            return None
        patience = _SHORT_PATIENCE if self._probation else _PATIENCE
        self._probation = max(self._probation - 1, 0)
        try:
            found = self._compiled.search(text, timeout=patience, concurrent=False)
        except TimeoutError:
            self._probation = _PROBATION
            raise Rejected("pattern too slow") from None
        return found.groupdict() if found else None
