import json
import socket
import subprocess
import sys

import pytest

from support.lines import hdt, nmea
from support.live import Listener, free_port, wait_for
from support.shared import ROOT

needs_namespaces = pytest.mark.skipif(
    subprocess.run("unshare -rn ip link", shell=True, capture_output=True).returncode != 0,
    reason="network namespaces, or the ip command, are not available",
)


def output(listener, keys):
    return f'[[outputs]]\nudp = "{listener.address}"\n{keys}\n'


def test_formats_and_channel_filters(site):
    raw, influx, broadcast = Listener(), Listener(), Listener("127.255.255.255")
    outputs = output(raw, 'format = "raw"\nchannels = ["b"]') + output(broadcast, 'format = "nmea"')
    site.start(
        site.device("a")
        + site.device("b")
        + outputs
        + output(influx, 'format = "influx"\nchannels = ["b.head*"]')
    )
    site.relay("a", hdt(1))
    site.ports["b"].say(b"\xffjunk", nmea("HEROT,1.0,A"), hdt(2))
    assert raw.datagram() == b"\xffjunk\r\n"
    assert influx.datagram().startswith(b"heading,device=b,unit=deg value=2.0,")
    assert broadcast.datagram() == hdt(1) + b"\r\n"


def test_a_datagram_is_split_only_to_fit_a_frame(site):
    site.start(site.device("m", driver="geometrics"))
    site.ports["m"].say(b"$" + b",".join([b" 47812.204,1187,0412,0001"] * 4))
    datagrams = [site.udp.datagram(), site.udp.datagram()]
    assert 1300 < len(datagrams[0]) <= 1472
    assert len([json.loads(line) for datagram in datagrams for line in datagram.splitlines()]) == 16


@needs_namespaces
def test_multicast_out_and_in(tmp_path):
    program = """
import pathlib, sys
from support.lines import hdt
from support.live import Site
site = Site(pathlib.Path(sys.argv[1]))
relay = Site(pathlib.Path(sys.argv[1], "relay"))
relay.folder.mkdir()
try:
    site.start(site.device("gyro") + '[[outputs]]\\nudp = "239.192.0.1:60001"\\nformat = "raw"')
    relay.start('[devices.far]\\ndriver = "nmea"\\nport = "udp://239.192.0.1:60001"')
    site.ports["gyro"].say(hdt(7))
    print(relay.udp.until("far.heading")["value"])
finally:
    site.close()
    relay.close()
"""
    script = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"'
    command = ["unshare", "-rn", "sh", "-c", script, "sh", sys.executable, "-c", program, tmp_path]
    assert subprocess.check_output(command, cwd=ROOT / "tests", timeout=90) == b"7.0\n"


@needs_namespaces
def test_logging_goes_on_with_the_network_down(site):
    site.start(site.device("gyro"), wrapper=["unshare", "-rn"])
    site.ports["gyro"].say(hdt(1), hdt(2))
    assert "unreachable" in site.alarm(f"udp {site.udp.address}", "network")
    site.stop()
    assert site.lines("gyro") == [hdt(1), hdt(2)]


def test_nobody_listening_is_no_fault_and_costs_a_new_listener_nothing(site):
    port = free_port(socket.SOCK_DGRAM)
    site.start(site.device("gyro") + f'[[outputs]]\nudp = "127.0.0.1:{port}"')
    site.relay("gyro", hdt(1), hdt(2), hdt(3))
    with socket.socket(type=socket.SOCK_DGRAM) as late:
        late.bind(("127.0.0.1", port))
        late.settimeout(20)
        site.relay("gyro", hdt(4))
        assert json.loads(late.recv(2000))["raw"] == 4
    assert not site.events("alarm", kind="network")


@pytest.mark.parametrize(
    "datagrams", [[b"1", b"2.5\r\n3", b"4\r", b"\n"], [b"12.5", b"34"]], ids=["stream", "unended"]
)
def test_udp_input(site, datagrams):
    port = free_port(socket.SOCK_DGRAM)
    site.start(f'[devices.d]\ndriver = "regex"\nport = "udp://127.0.0.1:{port}"')
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram in datagrams:
            sender.sendto(datagram, ("127.0.0.1", port))
    assert [site.udp.until("d.value")["raw"] for _ in range(2)] == [12.5, 34]


def test_tcp_input_absent_dropped_and_hung(site):
    port = free_port()
    site.start(
        f'[devices.d]\ndriver = "regex"\nport = "tcp://127.0.0.1:{port}"\ninit = "go"\ntimeout = 2'
    )
    assert "refused" in site.alarm("d", "disconnected")
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(20)

        def serve(visit, data):
            link = server.accept()[0]
            assert link.recv(9) == b"go"
            wait_for(lambda: len(site.events("port settled")) >= visit)
            link.sendall(data)
            return link, site.udp.until("d.value")["raw"]

        dropped, first = serve(1, b"1\n2")
        dropped.close()
        hung, second = serve(2, b"3\n")
        fresh, third = serve(3, b"4\n")
        assert (first, second, third, hung.recv(9)) == (1, 3, 4, b"")
        site.stop()
        hung.close()
        fresh.close()
    assert site.lines("d") == [go := rb"\x-sent go", b"1", rb"2\x18", go, b"3", go, b"4"]
