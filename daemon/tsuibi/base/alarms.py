"""Conditions that need a person. Each is announced once, and so is its end."""

from collections.abc import Callable
from typing import NamedTuple

import structlog

from tsuibi.base import stamps

log = structlog.get_logger()

VALUE = "value"  # the topic of the alarms that a config asks for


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
        self.recorder: Callable[[Alarm, int, bool], None] | None = None  # when, and whether raised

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
                self._record(known, False)
                log.info("all clear", source=source, kind=known.kind)
        elif known and known.kind == kind:
            self._active[key] = known._replace(message=message)
        else:
            self._active[key] = alarm = Alarm(source, kind, message, self._clock(), serious)
            if known:
                self._record(known, False)
            self._record(alarm, True)
            since = stamps.format_stamp(alarm.since)  # in a replay, the recording's time
            log.warning("alarm", source=source, kind=kind, message=message, since=since)

    def forget(self, source: str) -> None:
        """Drop the alarms of something that is gone. A value alarm of the same name stays."""
        for key in [key for key in self._active if key[0] == source and key[1] != VALUE]:
            self._record(self._active.pop(key), False)

    def active(self) -> list[Alarm]:
        return list(self._active.values())

    def _record(self, alarm: Alarm, is_raised: bool) -> None:
        if self.recorder:
            self.recorder(alarm, self._clock(), is_raised)
