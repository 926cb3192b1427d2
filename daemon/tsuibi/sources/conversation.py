"""Speaks to the instruments on one port, to one at a time, as RS-485 and SDI-12 need."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from tsuibi.config.dialogue import Dialogue, Step

_FOR_AN_ANSWER = 1.0  # seconds that a step with no `wait` gives the instrument
_FOR_A_REPLY = 5.0  # likewise, for one that it expects
_ANSWER_ENDED = 0.05  # seconds of silence after a line
_AGAIN = 5.0  # seconds until an `init` that got no reply is tried again
_KEPT = 4096  # bytes of an answer
# SDI-12: a command to measure is answered with the seconds until the values are ready.
_MEASURE = re.compile(r"([0-9A-Za-z])[MCV]C?\d?!").fullmatch
_READY_IN = rb"%s(\d{3})\d{1,2}\r?\n"

Send = Callable[[int, bytes], Awaitable[None]]  # to a device; done when all has been written


class Conversation:
    def __init__(self, dialogues: Sequence[Dialogue], send: Send) -> None:
        """A device is known by its place in `dialogues`."""
        self.dialogues, self._send = dialogues, send
        self.unanswered: dict[int, str] = {}  # by device: what was expected in vain
        self.is_listening = False
        self._answer = b""
        self._has_heard = asyncio.Event()
        self._turn = asyncio.Lock()
        self._tasks: list[asyncio.Task[None]] = []

    def hear(self, data: bytes) -> None:
        self._answer = self._answer[-_KEPT:] + data
        self._has_heard.set()

    def begin(self) -> None:
        """The port has opened."""
        spoken_to = [device for device, own in enumerate(self.dialogues) if own.init or own.poll]
        self._tasks = [asyncio.create_task(self._converse(device)) for device in spoken_to]

    def break_off(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.unanswered.clear()

    async def end(self) -> None:
        self.break_off()
        for device, dialogue in enumerate(self.dialogues):
            await self._say(device, dialogue.on_close)

    async def _converse(self, device: int) -> None:
        dialogue, loop = self.dialogues[device], asyncio.get_running_loop()
        while not await self._say(device, dialogue.init):
            await asyncio.sleep(_AGAIN)
        due = loop.time()
        while dialogue.poll:
            # With the port to itself, its next poll need not wait for the last answer.
            await self._say(device, dialogue.poll, yields_turn=len(self.dialogues) > 1)
            due = max(due + dialogue.poll_interval, loop.time())
            await asyncio.sleep(due - loop.time())

    async def _say(self, device: int, steps: tuple[Step, ...], yields_turn: bool = True) -> bool:
        """Stops, and returns False, at a step whose reply does not come."""
        async with self._turn:
            try:
                for number, step in enumerate(steps, 1):
                    self._answer, self.is_listening = b"", True
                    if step.send:
                        await self._send(device, step.send.encode("latin-1"))
                    if not await self._follow(step, yields_turn or number < len(steps)):
                        asked = f" to {step.send!r}" if step.send else ""
                        self.unanswered[device] = f"no reply {step.expect!r} came{asked}"
                        return False
            finally:
                self.is_listening = False
        self.unanswered.pop(device, None)
        return True

    async def _follow(self, step: Step, has_next: bool) -> bool:
        if step.expect:
            reply = re.escape(step.expect.encode("latin-1"))
            if not await self._until(reply, _FOR_A_REPLY if step.wait is None else step.wait):
                return False
        elif step.wait is not None:
            await asyncio.sleep(step.wait)
            return True
        elif has_next and not await self._until(rb"[^\r\n][\r\n]", _FOR_AN_ANSWER):
            return True
        if has_next:
            await self._until_quiet()
            await self._until_measured(step)
        return True

    async def _until_measured(self, step: Step) -> None:
        """An SDI-12 sensor that is ready sooner says so, by its address alone."""
        if command := _MEASURE(step.send):
            announcement = _READY_IN % command[1].encode()
            if found := re.search(announcement, self._answer):
                await self._until(announcement + command[1].encode() + rb"\r?\n", int(found[1]))

    async def _until(self, pattern: bytes, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not re.search(pattern, self._answer):
                    self._has_heard.clear()
                    await self._has_heard.wait()
        return bool(re.search(pattern, self._answer))

    async def _until_quiet(self) -> None:
        """An instrument that streams is never quiet, so this has a limit too."""
        for _ in range(round(_FOR_AN_ANSWER / _ANSWER_ENDED)):
            self._has_heard.clear()
            await asyncio.sleep(_ANSWER_ENDED)
            if not self._has_heard.is_set():
                return
