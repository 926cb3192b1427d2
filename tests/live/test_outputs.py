"""TCP and serial outputs, and failover, on the real process."""

import json
import select
import shutil
import socket
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from support.lines import hdt, nmea, rmc
from support.live import Port, free_port, reload, tsuibi, wait_for
from support.voyage import voyage

CONSOLE = '[console]\nlisten = ":0"\n'


def serve(site, keys="", more=""):
    port = free_port()
    site.start(
        site.device("d", "timeout = 600") + CONSOLE + more + f"[[outputs]]\ntcp = {port}\n{keys}"
    )
    return port


def output(site):
    return site.status()["outputs"][0]


def connect(site, port, buffer=None):
    count, client = output(site)["clients"], socket.socket()
    if buffer:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
    client.settimeout(20)
    client.connect(("127.0.0.1", port))
    wait_for(lambda: output(site)["clients"] > count)
    return client


def drained(client):
    data = b""
    while select.select([client], [], [], 0.5)[0]:
        data += client.recv(1 << 16)
    return [json.loads(line)["raw"] for line in data.splitlines()]


def test_a_slow_client_gets_the_newest_and_costs_a_fast_one_nothing(site):
    port = serve(site)
    with connect(site, port, 2048) as slow, connect(site, port) as fast, fast.makefile() as lines:
        slow.sendall(b"$HEHDT,1.0,T\r\n" * 1000)
        for number in range(3000):
            site.relay("d", hdt(number / 10))
            assert json.loads(lines.readline())["raw"] == number / 10
        heard = drained(slow)
    assert heard == sorted(heard)
    assert (len(heard) < 1000, heard[-1]) == (True, 299.9)
    assert output(site)["skipped"] == 3000 - len(heard)
    assert site.status()["devices"]["d"]["used"] == 3000


def test_the_server_is_on_loopback_and_limits_its_clients(site):
    port = serve(site, "max_clients = 2")
    listening = f"0100007F:{port:04X} 00000000:0000 0A"
    assert listening in Path("/proc/net/tcp").read_text()
    with ExitStack() as stack:
        first, _ = (stack.enter_context(connect(site, port)) for _ in range(2))
        assert stack.enter_context(socket.create_connection(("127.0.0.1", port), 20)).recv(1) == b""
        first.close()
        time.sleep(0.2)
        late = stack.enter_context(socket.create_connection(("127.0.0.1", port), 20))
        time.sleep(0.2)
        site.relay("d", hdt(5))
        assert drained(late) == [5]
    assert output(site)["refused"] == 1


def test_a_taken_address_is_an_alarm_and_a_reload_changes_the_format(site):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        site.start(text := site.device("d") + CONSOLE + f'[[outputs]]\ntcp = ":{port}"\n')
        assert "in use" in site.alarm(f"tcp 127.0.0.1:{port}", "network")
    wait_for(lambda: site.events("all clear", kind="network"))
    reload(site, text + 'format = "raw"', "config reloaded")
    with connect(site, port) as client:
        site.relay("d", hdt(5))
        assert client.recv(99) == hdt(5) + b"\r\n"


def test_the_rate_is_capped_for_each_kind(site):
    with connect(site, serve(site, "rate = 0.01")) as client:
        site.relay("d", hdt(1), hdt(2), nmea("HEROT,7,A"), hdt(3))
        assert drained(client) == [1, 7]


def test_a_slow_line_carries_whole_new_sentences_of_every_kind(site):
    line = site.ports["out"] = Port(site.folder / "tty-out")
    site.start(site.device("d") + f'[[outputs]]\nserial = "{line.path}"\nformat = "nmea"')
    assert "absent" in site.alarm(f"serial {line.path}", "network")
    line.plug()
    wait_for(lambda: site.events("all clear", kind="network"))
    began, data = time.monotonic(), b""
    for number in range(600):
        site.relay("d", hdt(number / 10), *[rmc(number)] * (number % 5 == 0))
        time.sleep(0.003)
        data += line.heard()
    while more := line.heard(1):
        data += more
    sentences = data.split(b"\r\n")[:-1]
    assert len(data) < 480 * (time.monotonic() - began)
    assert sentences == [nmea(own[1:-3].decode()) for own in sentences]
    kinds = Counter(own[3:6] for own in sentences)
    assert all(kinds[kind] > 1 for kind in (b"HDT", b"GGA", b"RMC", b"VTG"))
    last = {own[3:6]: own for own in sentences}
    assert last[b"HDT"] == hdt(59.9)
    assert last[b"GGA"].split(b",")[1] == last[b"RMC"].split(b",")[1] == rmc(595).split(b",")[1]
    line.unplug()
    assert site.relay("d", hdt(60), hdt(61))[1]["raw"] == 61


@pytest.mark.skipif(not shutil.which("gpsd"), reason="gpsd is not installed")
def test_gpsd_reads_the_server(site):
    port, own = serve(site, 'format = "nmea"'), free_port()
    with subprocess.Popen(["gpsd", "-N", "-n", "-S", str(own), f"tcp://127.0.0.1:{port}"]) as gpsd:
        try:
            wait_for(lambda: output(site)["clients"])
            with socket.create_connection(("127.0.0.1", own), 3) as client:
                client.sendall(b'?WATCH={"enable":true,"json":true}\n')
                for second in range(20):
                    site.relay("d", rmc(second, latitude=-31.7))
                    time.sleep(0.05)
                fixes = []
                with suppress(TimeoutError):
                    fixes.extend(r for r in map(json.loads, client.makefile()) if "lat" in r)
        finally:
            gpsd.kill()
    assert (fixes[-1]["lat"], fixes[-1]["time"]) == (-31.7, "2024-05-17T22:30:19.000Z")


def test_position_and_current_go_on_when_the_first_receiver_is_unplugged(site):
    blocks = (
        '[derived.p]\nkind = "best"\nsources = ["a", "b"]\n'
        '[derived.c]\nkind = "current"\nground = "p"\nheading = "gyro"\nwater = "log"\n'
        '[alarms.fast]\nchannel = "p.sog"\nhigh = 5\nhold = 1\n'
    )
    site.start("".join(map(site.device, ("a", "b", "gyro", "log"))) + blocks + CONSOLE)
    heard = []
    for moment in voyage(24, current=1j, sea=0.1):
        if moment.second == 8:
            site.ports["a"].unplug()
        lines = {"gyro": moment.hdt(), "log": moment.vbw(), "a": moment.rmc(), "b": moment.rmc()}
        for name, line in lines.items():
            if site.ports[name].master is not None:
                site.ports[name].say(line)
        time.sleep(0.25)
        heard.append({reading["channel"]: reading["value"] for reading in site.udp.drain()})
    sources = [own["p.source"] for own in heard if "p.source" in own]
    assert (sources[0], sources[-1]) == (1, 2)
    assert all("p.latitude" in own for own in heard[-3:])
    assert heard[-1]["c.east"] == pytest.approx(1, abs=0.2)
    assert not site.events("alarm", source="c")
    shown = tsuibi("status", site.console, status=1).stdout
    assert "from b" in shown
    assert site.alarm("fast", "value").startswith("p.sog is 10")
