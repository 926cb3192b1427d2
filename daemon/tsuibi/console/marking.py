"""The console's only write: an event, from its own page."""

import asyncio
import socket
import time
from collections import deque
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
from aiohttp import web

from tsuibi.base.addresses import Address
from tsuibi.base.background import in_thread
from tsuibi.base.errors import InputError
from tsuibi.config.schema import ConsoleConfig
from tsuibi.console.metrics import Status
from tsuibi.store.journal import Event, add_event, event_text
from tsuibi.store.layout import root_of

LARGEST_REQUEST = 4096  # bytes; the longest event, in any script
MOST_EVENTS = {60: 10, 86_400: 1000}  # in so many seconds, from all browsers together
_PATIENCE = 10.0  # seconds, for the browser and then for the disk


class _Request(msgspec.Struct):
    text: str


class Marking:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=max(MOST_EVENTS.values()))

    async def text_of(self, request: web.Request, config: ConsoleConfig) -> str:
        """Raises the response that refuses it."""
        if not config.allow_events:
            raise web.HTTPForbidden(text="Events are off. Set allow_events under [console].")
        if not _is_from_own_page(request, config):
            raise web.HTTPForbidden(text="Open the console by its IP address to record events.")
        if request.content_type != "application/json":  # which another site's form cannot send
            raise web.HTTPUnsupportedMediaType(text="Send JSON.")
        try:
            body = await asyncio.wait_for(request.read(), _PATIENCE)
            text = event_text(msgspec.json.decode(body, type=_Request).text)
        except (InputError, msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise web.HTTPBadRequest(text=f"Not recorded: {error}.") from None
        except TimeoutError:
            raise web.HTTPRequestTimeout from None
        now = time.monotonic()
        for seconds, most in MOST_EVENTS.items():
            if len(self._times) >= most and now - self._times[-most] < seconds:
                raise web.HTTPTooManyRequests(text="Not recorded: too many events. Wait a while.")
        self._times.append(now)
        return text


async def record(text: str, status: Status) -> Event:
    if not status["disk"]:
        raise web.HTTPConflict(text="Not recorded: a rehearsal keeps no logs.")
    event = Event(status["time"], text, *(status["position"] or (None, None)))
    root = Path(status["disk"]["directory"])

    def write() -> None:
        if not root_of(root):
            raise InputError("the log directory is gone")
        add_event(root, event)

    try:
        await asyncio.wait_for(in_thread(write), _PATIENCE)
    except TimeoutError:
        raise web.HTTPServiceUnavailable(
            text="The disk is stalled. It may yet be recorded."
        ) from None
    except (InputError, OSError) as error:
        why = getattr(error, "strerror", None) or error
        raise web.HTTPServiceUnavailable(text=f"Not recorded: {why}.") from None
    return event


def _is_from_own_page(request: web.Request, config: ConsoleConfig) -> bool:
    """A web site can point its own name at this computer, so a public name proves nothing."""
    name, own_name = request.url.host or "", socket.gethostname().lower()
    is_local = "." not in name or name.endswith(".local") or bool(Address(name, 0).ip)
    try:
        origin = urlsplit(request.headers.get("Origin", f"//{request.host}")).netloc
    except ValueError:
        return False
    return (
        (is_local or name in (own_name, config.address.host))
        and origin == request.host
        and request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    )
