"""A replay on several cores, which gives exactly what one core gives.

What a tracker or a check has learnt reaches back without limit, so a cruise cannot be cut into
days. It is shared by device: each job parses, dates and tracks the lines of some devices. This
process checks and derives from them all, in their order, while the jobs work on the next lines.
"""

import multiprocessing
import signal
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from multiprocessing.connection import Connection
from typing import Self

import msgspec
import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Batch, Handled
from tsuibi.config.plugins import fault_of
from tsuibi.live.tally import Tally
from tsuibi.pipeline.device import DeviceState
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.replay.reads import Read

log = structlog.get_logger()

_CHUNK = 1000  # reads that are handed over at once

_Line = tuple[Batch | None, Sequence[str], Sequence[tuple[str, int]]]  # as `conclude` takes them
_Measured = tuple[list[_Line | None], DeviceState | None]  # of a read; the state, if it is new
_Request = list[tuple[str, list[int], list[bytes]]]  # another job's reads come without lines


class Jobs(ExitStack):
    """Each is a fork, and so has the unused pipeline, with its plug-in drivers, as it stands."""

    def __init__(self, pipeline: Pipeline, cores: int) -> None:
        super().__init__()
        self._pipeline = pipeline
        self._count = min(cores - 1, len(pipeline.devices))
        self._pipes: list[Connection] = []
        self._owners: dict[str, int] = {}  # by device
        self._measured: list[deque[_Measured]] = []  # by job

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("fork")
        with ExitStack() as stack:
            # Ctrl-C goes to every process. The jobs never hear it, and this one ends them.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                for _ in range(self._count):
                    own, theirs = context.Pipe()
                    self._pipes.append(stack.enter_context(own))
                    with theirs:
                        job = context.Process(target=self._work, args=(theirs,))
                        job.start()
                    stack.callback(job.join)
                    stack.callback(job.kill)
            finally:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
            self.push(stack.pop_all())
        return self

    def ahead_of(self, reads: Iterator[Read]) -> Iterator[Read]:
        """The same reads, each once a job has measured it. It must then go to `handle`."""
        decoder = msgspec.msgpack.Decoder(list[_Measured])
        self._send(chunk := list(islice(reads, _CHUNK)))
        while chunk:
            following = list(islice(reads, _CHUNK))
            self._measured = [deque(decoder.decode(_answer(pipe))) for pipe in self._pipes]
            self._send(following)
            yield from chunk
            chunk = following

    def handle(self, device: str, stamps: Sequence[int], lines: list[bytes]) -> list[Handled]:
        """In place of the station's."""
        measured, state = self._measured[self._owners[device]].popleft()
        if state:
            own = self._pipeline.devices[device]
            own.reported, own.alarm = state, state.alarm
        handled: list[Handled] = []
        for stamp, line, outcome in zip(stamps, lines, measured, strict=True):
            try:
                batches = self._pipeline.conclude(device, stamp, *outcome) if outcome else []
            except Exception:
                batches = []
                log.exception("line fault", source=device)
            handled.append((device, stamp, line, batches))
        return handled

    def tallies(self) -> list[Tally]:
        """Once all reads are handled."""
        return [pipe.recv() for pipe in self._pipes]

    def _send(self, chunk: list[Read]) -> None:
        """An empty one ends the jobs."""
        loads, counts = [0] * self._count, Counter(read.device for read in chunk)
        for device, count in sorted(counts.most_common(), key=lambda c: c[0] not in self._owners):
            loads[self._owners.setdefault(device, loads.index(min(loads)))] += count
        for job, pipe in enumerate(self._pipes):
            own = [r if self._owners[r.device] == job else (r.device, r.stamps, ()) for r in chunk]
            with suppress(OSError):  # it is dead, which `_answer` will tell
                pipe.send_bytes(msgspec.msgpack.encode(own))

    def _work(self, parent: Connection) -> None:
        for pipe in self._pipes:
            pipe.close()  # so that reading fails once the parent is gone, however it ended
        decoder, states = msgspec.msgpack.Decoder(_Request), dict[str, DeviceState]()
        with suppress(EOFError, OSError):
            try:
                while reads := decoder.decode(parent.recv_bytes()):
                    found = [self._measure(*read, states) for read in reads]
                    parent.send_bytes(msgspec.msgpack.encode([own for own in found if own]))
                parent.send(Tally.of(self._pipeline, Counter()))
            except (Exception, SystemExit) as error:
                parent.send_bytes(b"!" + fault_of(error).encode(errors="replace"))

    def _measure(
        self, name: str, stamps: list[int], lines: list[bytes], states: dict[str, DeviceState]
    ) -> _Measured | None:
        pipeline, device = self._pipeline, self._pipeline.devices[name]
        if not lines:
            for stamp in stamps:
                pipeline.hear(name, stamp)
            return None
        measured: list[_Line | None] = []
        for stamp, line, report in zip(stamps, lines, device.parse(lines), strict=True):
            try:
                batch = pipeline.measure(name, stamp, line, report)
                measured.append((batch, device.invalid, device.steps))
            except Exception:
                measured.append(None)
                log.exception("line fault", source=name)
        before, states[name] = states.get(name), device.state()
        return measured, None if states[name] == before else states[name]


def _answer(pipe: Connection) -> bytes:
    try:
        answer = pipe.recv_bytes()
    except (EOFError, OSError):
        raise InputError("a job was killed; if memory ran out, use fewer") from None
    if answer.startswith(b"!"):
        raise InputError(f"a job failed: {answer[1:].decode()}")
    return answer
