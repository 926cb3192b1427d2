"""Blocking calls, kept off the loop in threads that cannot hold up the exit."""

import asyncio
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from tsuibi.base.addresses import Address

T = TypeVar("T")


async def in_thread(call: Callable[[], T]) -> T:
    future: Future[T] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


class Worker:
    """A thread that can be started again if it dies."""

    def __init__(self, name: str, work: Callable[[], None]) -> None:
        self._name, self._work = name, work
        self._start()

    def revive(self) -> bool:
        """Returns whether it had died."""
        if has_died := not self._thread.is_alive():
            with suppress(RuntimeError):  # no thread to be had; the next call tries again
                self._start()
        return has_died

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def _start(self) -> None:
        self._thread = threading.Thread(target=self._work, name=self._name, daemon=True)
        self._thread.start()


async def look_up(address: Address) -> Address:
    """The same address with its host as a number, IPv4 if it has one."""
    if address.ip:
        return address
    found = await in_thread(lambda: socket.getaddrinfo(*address, type=socket.SOCK_DGRAM))
    return Address(str(min(found)[4][0]), address.port)
