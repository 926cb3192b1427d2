import asyncio
import socket
from collections import Counter

from tsuibi.sinks import newest
from tsuibi.sinks.outflow import Outflow


def test_a_message_that_waited_too_long_is_counted_though_no_other_follows(monkeypatch):
    async def send_one():
        near, far = socket.socketpair()
        with near, far:
            Outflow(near.fileno(), counts, print).send([(("gyro", b"HDT"), b"old\n")])

    counts = Counter()
    monkeypatch.setattr(newest, "_LONGEST_WAIT", -1.0)
    asyncio.run(send_one())
    assert counts == Counter(sent=0, skipped=1)
