import socket
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest

from support.lines import hdt
from support.live import get, wait_for
from tsuibi.console.server import MOST_CONNECTIONS

CONSOLE = '[console]\nlisten = ":0"\n'


def connect(site):
    return socket.create_connection(("127.0.0.1", urlsplit(site.console).port), timeout=20)


def test_status_and_metrics(site):
    site.start(site.device("gyro") + CONSOLE)
    site.ports["gyro"].say(b"$junk")
    site.relay("gyro", hdt(218.5))
    status = wait_for(lambda: (now := site.status())["devices"]["gyro"]["state"] == "ok" and now)
    assert site.console.startswith("http://127.0.0.1:")
    assert status["devices"]["gyro"]["rejected"] == {"no sentence": 1}
    assert status["channels"]["gyro.heading"]["value"] == 218.5
    metrics = get(site.console + "metrics").decode()
    assert (
        'tsuibi_lines_total{device="gyro",outcome="rejected",reason="no sentence"} 1.0\n' in metrics
    )
    assert 'tsuibi_channel_value{channel="gyro.heading"} 218.5\n' in metrics
    wait_for(lambda: site.status()["channels"]["gyro.heading"]["stale"])
    assert b"tsuibi_channel_value{" not in get(site.console + "metrics")


def test_it_is_read_only_and_serves_only_its_own_files(site):
    site.start(site.device("gyro") + CONSOLE)
    for request, code in (
        (b"POST /api/status", b"405"),
        (b"GET /../server.py", b"404"),
        (b"GET /api/live?after=x", b"400"),
    ):
        with connect(site) as client:
            client.sendall(request + b" HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert client.recv(12).endswith(code)
    with pytest.raises(HTTPError, match="403"):
        get(site.console + "api/status", Host="other.example")


def test_stuck_browsers_are_bounded_and_hold_up_nothing(site):
    site.start(site.device("gyro") + CONSOLE)
    descriptors = Path(f"/proc/{site.process.pid}/fd")
    before, clients = len(list(descriptors.iterdir())), []
    for number in range(3 * MOST_CONNECTIONS):
        clients.append(connect(site))
        clients[-1].sendall(
            b"GET /vendor/uPlot.iife.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100
        )
        assert site.relay("gyro", hdt(number))[0]["raw"] == number
    assert site.status()["devices"]["gyro"]["used"] == 3 * MOST_CONNECTIONS
    assert len(list(descriptors.iterdir())) < before + MOST_CONNECTIONS + 10
    site.stop()
    for client in clients:
        client.close()


def test_a_taken_port_is_an_alarm_and_logging_goes_on(site):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        site.start(site.device("gyro") + f'[console]\nlisten = ":{squatter.getsockname()[1]}"')
        assert "in use" in site.alarm("console", "listen")
        site.relay("gyro", hdt(1))
    wait_for(lambda: site.events("console"))
    assert site.status()["devices"]["gyro"]["used"] == 1
