"""Conditions that need a person. Each is announced once, and so is its end."""

from collections.abc import Callable
from typing import NamedTuple

import structlog

from tsuibi.base import stamps

log = structlog.get_logger()


class Alarm(NamedTuple):
    source: str
    kind: str
    message: str
    since: int
    serious: bool


class Alarms:
    def __init__(self, clock: Callable[[], int] = stamps.now) -> None:
        self._clock = clock
        self._active: dict[tuple[str, str], Alarm] = {}

    def set(
        self, source: str, topic: str, message: str | None, kind: str = "", serious: bool = True
    ) -> None:
        """Raise or reword an alarm, or clear it if there is no message.

        A source has one alarm per topic. It is announced again only if its kind changes.
        """
        key, kind = (source, topic), kind or topic
        known = self._active.get(key)
        if not message:
            if known:
                del self._active[key]
                log.info("all clear", source=source, kind=known.kind)
        elif known and known.kind == kind:
            self._active[key] = known._replace(message=message)
        else:
            self._active[key] = alarm = Alarm(source, kind, message, self._clock(), serious)
            since = stamps.format_stamp(alarm.since)  # in a replay, the recording's time
            log.warning("alarm", source=source, kind=kind, message=message, since=since)

    def forget(self, source: str) -> None:
        """Drop the alarms of something that no longer exists."""
        self._active = {key: alarm for key, alarm in self._active.items() if key[0] != source}

    def active(self) -> list[Alarm]:
        return list(self._active.values())
