"""Asks a running daemon for its status."""

import http.client
import json
from pathlib import Path
from typing import Any

from tsuibi.base.addresses import Address, parse_address
from tsuibi.base.errors import InputError
from tsuibi.config.load import load_console


class NoAnswer(InputError):
    pass


def ask_status(where: str) -> dict[str, Any]:
    """`where` is a config, or a console's address."""
    address = _address(where)
    try:
        connection = http.client.HTTPConnection(*address, timeout=5)
        connection.request("GET", "/api/status")
        status: dict[str, Any] = json.load(connection.getresponse())
        _ = status["ok"]
    except (OSError, ValueError, KeyError, TypeError, http.client.HTTPException) as error:
        why = getattr(error, "strerror", None) or "no status in reply"
        raise NoAnswer(
            f"No daemon answers at {address} ({why}). Is it running, with a [console]?"
        ) from None
    return status


def _address(where: str) -> Address:
    if where.isdecimal():
        where = f":{where}"
    if Path(where).exists() or ":" not in where:
        if not (console := load_console(Path(where))):
            raise InputError(f"{where}: status asks the console; add a line [console], and reload")
        host, port = console.address
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)
    try:
        return parse_address(
            where.removeprefix("http://").partition("/")[0], "address", "127.0.0.1"
        )
    except ValueError as error:
        raise InputError(str(error)) from None
