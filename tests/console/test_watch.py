"""The console as a watchkeeper uses it: alarms, the readout and events."""

import json
import re
import urllib.request
from urllib.error import HTTPError

import pytest
from playwright.sync_api import expect

from support.browser import CHROMIUM, new_page
from support.lines import START, hdt, nmea, rmc
from support.live import HandClock, reload, tsuibi, wait_for
from tsuibi.console.marking import MOST_EVENTS
from tsuibi.store.journal import read_events

CONSOLE = '[console]\nlisten = ":0"\n'
SIZES = pytest.mark.parametrize("size", [(1400, 900), (360, 740)], ids=["desk", "phone"])
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=60_000)

COUNT_TONES = """
window.tones = 0;
const { start } = OscillatorNode.prototype;
OscillatorNode.prototype.start = function (...times) { window.tones += 1; start.apply(this, times); };
"""


@needs_chromium
@SIZES
def test_new_alarms_come_first_and_sound_until_they_are_acknowledged(site, size):
    names = [f"d{number}" for number in range(9)]
    devices = (site.device(name, "timeout = 600", plugged=name == "d8") for name in names)
    site.start("".join(devices) + CONSOLE)
    with new_page(*size) as page:
        page.add_init_script(COUNT_TONES)
        page.goto(site.console)
        expect(page.locator("#alarms li")).to_have_count(8)
        site.ports["d8"].unplug()
        first = page.locator("#alarms li").first
        expect(first).to_contain_text("d8: ")
        expect(first).to_be_in_viewport(ratio=1)
        expect(page).to_have_title(re.compile(r"^\(9\) d8: "))
        assert page.evaluate("tones") == 0
        page.click("#sound")
        wait_for(lambda: page.evaluate("tones") > 3)

        first.get_by_role("button").click()
        expect(page).to_have_title(re.compile(r"^\(8\) d[0-7]: "))
        page.click("#acknowledge-all")
        page.reload()
        expect(page.locator("#acknowledged summary")).to_contain_text("9 acknowledged")
        expect(page.locator("#summary")).to_have_text("9 alarms")
        page.click("#summary")  # which lets the page make a sound again
        expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")
        assert page.evaluate("tones") == 0

        site.ports["d8"].plug()
        wait_for(lambda: site.ports["d8"].say(hdt(1)) or site.events("all clear", source="d8"))
        site.ports["d8"].unplug()
        expect(page.locator("#alarms li")).to_contain_text(["d8: "])
        wait_for(lambda: page.evaluate("tones"))

        other = page.context.browser.new_page()
        other.goto(site.console)
        expect(other.locator("#alarms li")).to_have_count(9)


@needs_chromium
@SIZES
def test_the_readout_suits_the_instruments_or_shows_what_is_listed(site, size):
    clock = HandClock(site, START)
    config = site.device("gps", "timeout = 600") + site.device("hull", "timeout = 600") + CONSOLE
    site.start(config, clock.patch)
    site.relay("hull", nmea("YXMTW,18.4,C"))
    with new_page(*size) as page:
        page.goto(site.console)
        expect(page.locator("#readout .value")).to_have_text(["18.400 \u00b0C"])
        site.relay("gps", rmc(0, 9.5, 45))
        listed = 'readout = ["gps.cog", "gps.latitude", "gps.longitude", "hull.depth"]'
        reload(site, config + listed, "config reloaded")
        expect(page.locator("#readout .label")).to_have_text(["Course", "Position", "Depth"])
        expect(page.locator("#readout .flag").last).to_have_text("WAITING")
        expect(page.locator("#mark")).to_be_hidden()
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    site.configure(config + 'readout = ["gps.cgo"]')
    assert "did you mean 'gps.cog'" in tsuibi("check", site.config, status=2).stderr


@needs_chromium
@SIZES
def test_the_button_records_an_event_with_its_position(site, size):
    clock = HandClock(site, START)
    site.start(site.device("gps", "timeout = 600") + CONSOLE + "allow_events = true", clock.patch)
    site.relay("gps", rmc(0, latitude=-31.5))
    with new_page(*size) as page:
        page.goto(site.console)
        page.click("#mark")
        page.fill("#event-text", " ")
        page.keyboard.press("Enter")
        expect(page.locator("#marking .message")).to_contain_text("Not recorded")
        page.fill("#event-text", text := "<i>CTD</i> \u6295\u5165")
        page.keyboard.press("Enter")
        expect(page.locator("#events .text")).to_have_text([text])
        expect(page.locator("#marking")).to_be_hidden()
    assert [(own.text, own.latitude) for own in read_events(site.logs)] == [(text, -31.5)]


def post(site, body=b'{"text": "net out"}', **headers):
    headers = {"Content-Type": "application/json"} | {
        k.replace("_", "-"): v for k, v in headers.items()
    }
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(
            urllib.request.Request(site.console + "api/events", body, headers)
        ) as reply:
            return reply.status
    except HTTPError as error:
        with error:
            return error.code


def test_an_event_is_refused_unless_allowed_and_from_the_page_and_within_limits(site):
    config = site.device("gps") + CONSOLE
    site.start(config)
    assert post(site) == 403
    reload(site, config + "allow_events = true", "config reloaded")
    for origin in "http://example.org", "null", "http://127.0.0.1:1", "http://[":
        assert post(site, Origin=origin) == 403
    assert post(site, Origin="http://example.org", Host="example.org") == 403
    assert post(site, Sec_Fetch_Site="cross-site") == 403
    assert post(site, Content_Type="text/plain") == 415
    for body in (
        b"[]",
        b'{"text": 1}',
        b'{"text": "\xff"}',
        json.dumps({"text": "x" * 501}).encode(),
    ):
        assert post(site, body) == 400
    assert post(site, b" " * 5000) == 413
    assert not read_events(site.logs)
    statuses = [post(site, Origin=site.console.rstrip("/")) for _ in range(MOST_EVENTS[60] + 1)]
    assert statuses == [200] * MOST_EVENTS[60] + [429]
    assert len(read_events(site.logs)) == MOST_EVENTS[60]
