"""Signals, the clock, and systemd."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from support.lines import START, hdt, rmc
from support.live import SHIFTED_CLOCK, HandClock, Listener, reload, set_clock, wait_for
from support.shared import ROOT


def test_sigterm_flushes_what_has_just_come(site):
    site.start(site.device("gyro"))
    site.ports["gyro"].say(*map(hdt, range(150)))
    site.stop()
    assert site.lines("gyro") == list(map(hdt, range(150)))


def test_sighup_keeps_what_is_unchanged_and_survives_a_bad_config(site):
    kept, tuned, gone = (site.device(name, "timeout = 600") for name in ("kept", "tuned", "gone"))
    clock = HandClock(site, START)
    site.start(kept + tuned + gone, clock.patch)
    for second in range(12):
        clock.set(second)
        flags = [site.relay(name, hdt(1))[0]["flag"] for name in ("kept", "tuned")]
    assert flags == ["ok", "ok"]
    clock.set(12)

    extra = Listener()
    changes = f'[channels."tuned.heading"]\nbias = 5\n[[outputs]]\nudp = "{extra.address}"\n[console]\nlisten = ":0"'
    reload(site, kept + tuned + site.device("new") + changes, "config reloaded")
    wait_for(lambda: site.events("port open", source="new"))
    assert site.relay("kept", hdt(1))[0]["flag"] == "ok"
    assert [site.relay("tuned", hdt(1))[0][key] for key in ("flag", "value")] == ["settling", 6]
    assert site.relay("new", hdt(3))[0]["raw"] == 3
    assert extra.until("kept.heading")["raw"] == 1
    assert list(site.status()["devices"]) == ["kept", "tuned", "new"]
    assert len(site.events("port open")) == 4

    reload(site, kept + "bauds = 1", "alarm")
    assert "bauds" in site.alarm("config", "reload")
    assert site.relay("new", hdt(4))[0]["raw"] == 4

    clock.set(13)
    reload(site, '[log]\ndirectory = "moved"\n' + kept, "config reloaded")
    site.relay("kept", hdt(9))
    site.stop()
    assert (len(site.lines("kept")), len(list(site.logs.glob("runs/*")))) == (13, 2)
    site.logs = site.folder / "moved"
    assert site.lines("kept") == [hdt(9)]


def test_midnight_and_steps_of_the_clock(site):
    set_clock(site, START)
    site.start(site.device("gyro"), SHIFTED_CLOCK, cwd=site.folder)
    found = []
    for hours in 0, 2, 0.5, 2.5:  # midnight is at 1.5
        set_clock(site, START + hours * 3600)
        found += site.relay("gyro", *(hdt(50 + n % 3 / 10) for n in range(30)))
    wait_for(lambda: site.events("the clock stepped"))
    site.stop()
    assert [reading["value"] for reading in found] == pytest.approx([50.1] * 120, abs=0.5)
    for kind, lines in ("raw", 60), ("corrected", 61):
        files = sorted(site.logs.glob(f"{kind}/gyro/*"))
        assert [(file.stem[-2:], len(file.read_text().splitlines())) for file in files] == [
            ("17", lines),
            ("18", lines),
        ]


def test_the_offset_from_gnss_time_is_reported(site):
    set_clock(site, START + 3600)
    site.start(site.device("gps") + '[console]\nlisten = ":0"', SHIFTED_CLOCK, cwd=site.folder)
    site.relay("gps", rmc(0))
    assert "+36" in site.alarm("clock", "offset")
    assert site.status()["clock_offset"] == pytest.approx(3600, abs=60)


def test_ready_and_watchdog_on_a_real_socket(site):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"tsuibi-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(20)
        site.start(
            site.device("gyro"),
            env=os.environ | {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "1000000"},
        )
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        site.stop()
        assert (
            next(word for word in iter(lambda: manager.recv(99), None) if word != b"WATCHDOG=1")
            == b"STOPPING=1"
        )


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = (ROOT / "systemd/tsuibi.service").read_text()
    (tmp_path / "tsuibi.service").write_text(unit.replace("/opt/tsuibi", sys.prefix))
    done = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "tsuibi.service"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "tsuibi.service" not in done.stderr


def test_the_daemon_loads_no_heavy_library(site):
    patch = (
        "import sys; sys.modules |= dict.fromkeys(['numpy', 'aiohttp', 'matplotlib', 'pygeomag'])"
    )
    site.start(site.device("gyro"), patch)
    assert site.relay("gyro", hdt(1))[0]["raw"] == 1
