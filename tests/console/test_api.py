import json
import os
import socket
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest

from support.lines import START, hdt
from support.live import HandClock, get, wait_for
from support.logs import write_log
from tsuibi.console.server import MOST_CONNECTIONS, MOST_QUESTIONS

CONSOLE = '[console]\nlisten = ":0"\n'


def connect(site):
    return socket.create_connection(("127.0.0.1", urlsplit(site.console).port), timeout=20)


def test_status_and_metrics(site):
    clock = HandClock(site, START)
    site.start(site.device("gyro", "timeout = 600") + CONSOLE, clock.patch)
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
    clock.set(3600)
    wait_for(lambda: site.status()["channels"]["gyro.heading"]["stale"])
    assert b"tsuibi_channel_value{" not in get(site.console + "metrics")


def test_it_is_read_only_and_serves_only_its_own_files(site):
    site.start(site.device("gyro") + CONSOLE)
    for request, code in (
        (b"POST /api/status", b"405"),
        (b"GET /../server.py", b"404"),
        (b"GET /api/live?after=x", b"400"),
        (b"POST /api/journal", b"405"),
        (b"GET /api/history?start=nan", b"400"),
        (b"GET /api/history?start=2&end=1", b"400"),
        (b"GET /api/history?" + b"chart=a&" * 13, b"400"),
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


def test_history_comes_from_the_logs_alone_and_not_through_the_daemon(site):
    write_log(site.logs, "a.depth", [(n, 5, 5 + 9 * (n == 77), "ok") for n in range(20_000)])
    write_log(site.folder / "other", "b.depth", [(0, 1)])
    site.start(site.device("gyro") + CONSOLE)
    names = "a.depth", "*", "../../other/corrected/b/b.depth", "%00'"
    reply = json.loads(get(site.console + "api/history?chart=" + "&chart=".join(names)))
    [points] = reply["points"].values()
    assert 500 < len(points) <= 901
    assert ({point[1] for point in points}, max(point[5] for point in points)) == ({5}, 14)
    assert "numpy" not in Path(f"/proc/{site.process.pid}/maps").read_text()


def children(pid):
    return [path for path in Path("/proc").glob("[0-9]*/stat") if parent_of(path) == pid]


def parent_of(stat):
    try:
        return int(stat.read_text().rpartition(")")[2].split()[1])
    except OSError:
        return None


def test_questions_about_the_past_are_bounded_and_end_with_their_browser(site):
    (site.logs / "corrected/a").mkdir(parents=True)
    os.mkfifo(site.logs / "corrected/a/a-2024-05-17.csv")  # like a disk that never answers
    site.start(site.device("gyro") + CONSOLE)
    clients = [connect(site) for _ in range(MOST_QUESTIONS)]
    for client in clients:
        client.sendall(b"GET /api/history?chart=a.depth HTTP/1.1\r\nHost: localhost\r\n\r\n")
    wait_for(lambda: children(site.process.pid))
    with pytest.raises(HTTPError, match="503"):
        get(site.console + "api/history")
    assert len(children(site.process.pid)) == 1
    assert site.relay("gyro", hdt(7))[0]["raw"] == 7
    for client in clients:
        client.close()
    wait_for(lambda: not children(site.process.pid))
    site.stop()
