"""A replay in several processes. Each writes a folder of its own, and the end joins them."""

import multiprocessing
import shutil
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from multiprocessing.connection import Connection, wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Self

from tsuibi.base import diagnostics
from tsuibi.base.alarms import Alarm
from tsuibi.base.errors import InputError
from tsuibi.config.plugins import fault_of
from tsuibi.live.playback import Playback
from tsuibi.live.tally import Tally
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.recorder.replayed import ReplayedLogs
from tsuibi.recorder.replayed_alarms import ReplayedAlarms
from tsuibi.recorder.reprocessed import ReplayedDirectory
from tsuibi.replay.reads import Read
from tsuibi.replay.recorded import Recordings
from tsuibi.replay.shares import Share
from tsuibi.store.layout import LogName

_REPORT_EVERY = 2000  # lines


class Outcome(NamedTuple):
    tally: Tally
    names: set[LogName]
    inherited: list[Alarm]  # those that its lead-in left standing
    alarms: ReplayedAlarms


class Jobs(ExitStack):
    """Each is a fork, and so has the unused pipeline, with its plug-in drivers, as it stands.

    Unless all finish, nothing of any is kept.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        recordings: Recordings,
        shares: list[Share],
        directory: ReplayedDirectory,
    ) -> None:
        super().__init__()
        self._pipeline, self._recordings = pipeline, recordings
        self._shares, self._directory = shares, directory
        self._pipes: list[Connection] = []

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("fork")
        with ExitStack() as stack:
            folder = TemporaryDirectory(prefix=".jobs-", dir=self._directory.root)
            self._folder = Path(stack.enter_context(folder))
            # Ctrl-C goes to every process. The jobs never hear it, and this one ends them.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                for number in range(len(self._shares)):
                    reader, writer = context.Pipe(duplex=False)
                    self._pipes.append(stack.enter_context(reader))
                    with writer:
                        job = context.Process(target=self._work, args=(number, writer))
                        job.start()
                    stack.callback(job.join)
                    stack.callback(job.kill)
            finally:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
            self.push(stack.pop_all())
        return self

    def finish(self, show: Callable[[int], None]) -> Tally:
        """`show` is told how many lines are done."""
        outcomes: dict[Connection, Outcome] = {}
        done = 0
        while working := [pipe for pipe in self._pipes if pipe not in outcomes]:
            ready = wait(working)
            for pipe in (pipe for pipe in working if pipe in ready):
                try:
                    message = pipe.recv()
                except EOFError:
                    raise InputError("a job was killed; if memory ran out, use fewer") from None
                if isinstance(message, Exception):
                    raise message
                if isinstance(message, Outcome):
                    outcomes[pipe] = message
                else:
                    show(done := done + message)
        tally = Tally()
        for number, (share, pipe) in enumerate(zip(self._shares, self._pipes, strict=True)):
            outcome = outcomes[pipe]
            self._directory.logs.take_over(self._folder / str(number), outcome.names)
            self._directory.alarms.continue_with(outcome.alarms, outcome.inherited, share.start)
            tally.add(outcome.tally)
        return tally

    def _work(self, number: int, parent: Connection) -> None:
        for pipe in self._pipes:
            pipe.close()  # so that sending fails once the parent is gone, however it ended
        message: Outcome | Exception
        try:
            message = self._replay(self._shares[number], self._folder / str(number), parent)
        except (InputError, OSError) as error:
            message = error
        except (Exception, SystemExit) as error:
            message = InputError(f"a job failed: {fault_of(error)}")
        try:
            parent.send(message)
        except BrokenPipeError:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _replay(self, share: Share, folder: Path, parent: Connection) -> Outcome:
        pipeline, recordings = self._pipeline, self._recordings
        playback = Playback(pipeline, lambda _handled: None)
        diagnostics.configure(lambda _line: None)  # the job before tells of these lines
        playback.rush(recordings.parts(share.lead_in))
        diagnostics.configure()
        before, inherited = Tally.of(pipeline, Counter()), playback.station.alarms.active()

        folder.mkdir()
        logs, alarms = ReplayedLogs(self._directory.root, folder), ReplayedAlarms()
        playback.write, playback.station.alarms.recorder = logs.write, alarms.record
        playback.rush(_reported(recordings.parts(share.own), parent))
        logs.flush()
        tally = Tally.of(pipeline, recordings.skipped)
        tally.counts -= before.counts
        return Outcome(tally, logs.names, inherited, alarms)


def _reported(reads: Iterator[Read], parent: Connection) -> Iterator[Read]:
    count = 0
    for read in reads:
        count += len(read.lines)
        if count >= _REPORT_EVERY:
            parent.send(count)
            count = 0
        yield read
