"""The running daemon under load, idle, and over a simulated month."""

import os
import time
from contextlib import closing
from itertools import islice
from pathlib import Path

from support.lines import START, hdt
from support.live import TELL_OF_SYNCS, Site, get, process_status, wait_for
from tsuibi.base.stamps import parse_stamp
from tsuibi.simulator.instruments import INSTRUMENTS, voyage

DERIVED = """
[derived.current]
kind = "current"
ground = "gps"
heading = "gyro"
water = "log"
calibrate = true
[derived.fix]
kind = "loran"
receiver = "loran"
chain = 9970
secondaries = ["W", "X", "Y"]
near = [32, 138]
[console]
listen = ":0"
"""


def cpu_seconds(site):
    fields = Path(f"/proc/{site.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(site, key="VmRSS"):
    return process_status(site.process.pid, key) / 1024


def many_ports(folder, count=32, rate=50, seconds=20):
    with closing(Site(folder)) as site:
        site.start("".join(site.device(f"d{number}") for number in range(count)))
        before = cpu_seconds(site)
        time.sleep(seconds)
        print(f"idle, {count} ports open: {(cpu_seconds(site) - before) / seconds:.1%} of one core")

        before, began, received = cpu_seconds(site), time.monotonic(), 0
        total = count * rate * seconds
        for index in range(total):
            time.sleep(max(began + index / count / rate - time.monotonic(), 0))
            site.ports[f"d{index % count}"].say(hdt(index / 2000))
            received += len(site.udp.drain())
        share = (cpu_seconds(site) - before) / (time.monotonic() - began)
        site.stop()
        received += len(site.udp.drain())
        logged = sum(len(site.rows(name)) for name in site.ports)
        print(
            f"{count} ports at {rate} lines a second: of {total} lines, {total - logged} not logged "
            f"and {total - received} not sent; {share:.0%} of one core"
        )


def flood(folder):
    with closing(Site(folder)) as site:
        site.start(site.device("loud"))
        peaks = []
        for size in 5, 45:
            for _ in range(size * 250):
                site.ports["loud"].write(b"7" * 4000)
            peaks.append(megabytes(site, "VmHWM"))
        print(
            f"an endless line: peak {peaks[0]:.1f} MB after 5 MB, {peaks[1] / peaks[0]:.2f} times that after 50"
        )


def replug(folder):
    with closing(Site(folder)) as site:
        site.start(site.device("d", plugged=False))
        port, waits = site.ports["d"], []
        for attempt in range(10):
            time.sleep(0.1 + attempt * 0.047)
            port.plug()
            began = time.monotonic()
            wait_for(lambda: port.say(hdt(1)) or site.udp.datagram(0.01))
            waits.append(time.monotonic() - began)
            port.unplug()
            site.udp.datagram(0.1)
            site.udp.drain()
        print(f"from a port's return to its first reading, longest of 10: {max(waits):.2f} s")


def seconds_lost_to_a_kill(folder, count):
    folder.mkdir()
    with closing(Site(folder)) as site:
        site.start(site.device("gyro"))
        said = []
        for number in range(count):
            time.sleep(0.003)
            site.relay("gyro", hdt(number / 100))
            said.append(time.monotonic())
        site.process.kill()
        site.process.wait()
        lost = said[len(site.rows("gyro")) :]
        return lost[-1] - lost[0] if lost else 0.0


def durability(folder):
    """How much of the log a kill or a power cut would cost."""
    worst = max(seconds_lost_to_a_kill(folder / str(n), n) for n in range(200, 230, 3))
    print(f"lines lost to kill -9, most of 10: the last {worst:.3f} s (at most 0.1)")

    with closing(Site(folder)) as site:
        site.start(site.device("gyro"), TELL_OF_SYNCS)
        for number in range(200):
            site.relay("gyro", hdt(number / 100))
            time.sleep(0.05)
        wait_for(lambda: len(site.rows("gyro")) == 200)
        wait_for(lambda: site.events("synced", size=sum(len(r) + 1 for r in site.rows("gyro"))))
        syncs, end, delays = site.events("synced"), 0, []
        for row in site.rows("gyro"):
            end += len(row) + 1
            safe_at = next(sync["at"] for sync in syncs if sync["size"] >= end)
            delays.append(safe_at - parse_stamp(row[:27].decode()) / 1e6)
        print(f"from a line's arrival to its sync, longest of 200: {max(delays):.2f} s (at most 1)")


def month(folder, lines_a_day=20_000):
    """The daemon's clock moves a day for every so many lines, whatever the real time."""
    patch = f"""
from tsuibi.base import stamps
clock = [{START * 10**6}]
def take(_, count):
    clock[0] += count * stamps.DAY // {lines_a_day}
    return clock[0]
stamps.ArrivalClock.stamps, stamps.now = take, lambda: clock[0]
"""
    with closing(Site(folder)) as site:
        site.start(
            "".join(site.device(n, driver=own.driver) for n, own in INSTRUMENTS.items()) + DERIVED,
            patch,
        )
        events, sizes = voyage(START * 10**6, seed=1), []
        for _ in range(30):
            for _, name, data in islice(events, lines_a_day):
                site.ports[name].write(data)
                site.udp.datagram(0.05)
                while site.udp.datagram(0):
                    pass
            get(site.console + "api/live?chart=gyro.heading")
            sizes.append(megabytes(site))
        site.stop()
        days, lines = (
            len(list(site.logs.glob("raw/gyro/*"))),
            sum(len(site.rows(n)) for n in INSTRUMENTS),
        )
        print(
            f"{lines} lines over {days} daily files: {sizes[2]:.1f} MB on day 3, {sizes[-1] / sizes[2]:.2f} times that on day 30"
        )
