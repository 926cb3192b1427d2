import csv
import re
import signal
import time

import pytest
from playwright.sync_api import expect

from support.browser import CHROMIUM, new_page, running_demo
from support.lines import hdt, nmea
from support.live import free_port, tsuibi, wait_for
from support.logs import write_log

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=60_000)


def test_the_console_on_the_demo(tmp_path):
    with new_page() as page, running_demo(tmp_path, "--faults") as demo:
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: errors.append(dialog.message))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(demo.url)

        heading = page.locator('#channels [data-key="gyro.heading"]')
        expect(heading.locator(".value")).not_to_have_text(heading.locator(".value").inner_text())
        kinds = "gyro.heading position.sog wind.speed current.speed radiometer.temperature magnetometer.field mru.heave loran.td1"
        expect(page.locator("#charts .name")).to_have_text(kinds.split())
        position = page.locator('#readout [data-key="position"]')
        expect(position.locator(".value")).to_have_text(
            re.compile(r"31°4\d\.\d{3}.N\s138°1\d\.\d{3}.E")
        )
        expect(page.locator("#readout .label")).to_have_text(
            ["Position", "Heading", "Ground speed", "True wind"]
        )

        device = page.locator('#devices [data-key="radiometer"]')
        flag = page.locator('#channels [data-key="radiometer.temperature"] .flag')
        expect(flag).to_have_text("STALE")
        expect(device.locator(".lines")).to_contain_text("<b>lens</b> <img src=x onerror=alert(1)>")
        expect(device.locator("img, b")).to_have_count(0)
        expect(page.locator("#alarms")).to_contain_text("radiometer: silent")
        expect(device.locator(".state")).to_have_text("ok")
        expect(flag).not_to_have_text("STALE")

        latitude = page.locator('#channels [data-key="gps.latitude"]')
        expect(latitude.locator(".flag")).to_have_text("SUSPECT")
        expect(latitude.locator(".value")).to_have_css("text-decoration-line", "line-through")
        expect(page.locator("#alarms")).to_contain_text("gps's position is 2.2 km from gps2's")
        expect(page.locator("#alarms")).to_contain_text("and sog from gps2, as gps is suspect")
        expect(position.locator(".source")).to_have_text("gps2")
        expect(position.locator(".why")).to_contain_text("In place of gps: gps's position")
        doubt = page.locator('#channels [data-key^="gps."] .why:not(:empty)').first
        expect(doubt).to_have_text(re.compile(r"gps's position .* gps2 has taken over"))

        with page.expect_response(lambda response: "after=0&chart" in response.url) as history:
            page.reload()
        assert len(history.value.json()["points"]["gyro.heading"]) > 20
        heading.locator("input").uncheck()
        expect(page.locator("#charts canvas")).to_have_count(7)

        page.click("#theme")
        expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")
        for width in 768, 340:
            page.set_viewport_size({"width": width, "height": 1024})
            fits = f"innerWidth == {width} && document.documentElement.scrollWidth <= {width}"
            wait_for(lambda fits=fits: page.evaluate(fits))
            assert page.locator("header").bounding_box()["height"] < 55
            assert page.locator(".scroller").evaluate("own => own.scrollWidth <= own.clientWidth")
        assert not errors

        demo.send_signal(signal.SIGSTOP)
        expect(page.locator("#lost")).to_be_visible()
        expect(heading.locator(".flag")).to_have_text("STALE")
        expect(position.locator(".flag")).to_have_text("STALE")
        demo.send_signal(signal.SIGCONT)
        expect(page.locator("#lost")).to_be_hidden()
        assert all(url.startswith(demo.url) for url in requests)


def downloaded(page):
    with page.expect_download() as saved:
        page.click("#download")
    with saved.value.path().open(newline="") as file:
        return list(csv.DictReader(file))


def drag(page, area, first, last):
    box = area.bounding_box()
    page.mouse.move(box["x"] + first * box["width"], box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + last * box["width"], box["y"] + 30, steps=3)
    page.mouse.up()


def test_zooming_into_what_was_logged_before_a_restart(site):
    ramp = [(n, 100 + n / 3600) for n in range(0, 48 * 3600, 20)]  # a degree an hour
    write_log(site.logs, "gyro.heading", ramp, "deg", time.time() - 49 * 3600)
    config = site.device("gyro") + site.device("sounder", plugged=False)
    site.start(config + f'[console]\nlisten = ":{free_port()}"')
    site.alarm("sounder", "disconnected")
    site.ports["sounder"].plug()
    depth = nmea("SDDPT,41.5,0")
    wait_for(lambda: site.ports["sounder"].say(depth) or site.events("all clear", source="sounder"))
    site.udp.drain()
    site.relay("gyro", *[hdt(222)] * 5)
    tsuibi("mark", text := "=CTD <img src=x onerror=alert(1)>", site.config)
    site.stop()
    site.start()

    with new_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(site.console)
        expect(page.locator("#charts .name")).to_have_text(["gyro.heading", "sounder.depth"])
        expect(page.locator("#events .text")).to_have_text([text])
        expect(page.locator("#past-alarms li", has_text="lasted")).to_contain_text(["sounder:"])
        expect(page.locator("#readout section")).to_have_count(0)  # nothing is live
        rows = downloaded(page)
        assert {(row["channel"], row["value"], row["event"]) for row in rows} == {
            ("gyro.heading", "222", ""),
            ("sounder.depth", "41.5", ""),
            ("", "", f"'{text}"),
        }

        page.get_by_role("button", name="Cruise").click()
        assert float(downloaded(page)[0]["value"]) == pytest.approx(100, abs=0.1)
        chart = page.locator('#charts [data-key="gyro.heading"]')
        drag(page, chart.locator(".u-over"), 10 / 49, 20 / 49)
        expect(page.locator("#progress")).to_contain_text("not live")
        values = [float(row["value"]) for row in downloaded(page)]
        assert (values[0], values[-1]) == pytest.approx((110, 120), abs=0.3)
        assert len(values) > 500
        chart.locator(".u-over").hover()
        expect(chart.locator(".value")).to_have_text(re.compile(r"11[45]\.\d\d deg"))
        expect(chart.locator(".detail")).to_contain_text("raw 11")

        shown = page.locator("#period").inner_text()
        page.reload()
        expect(page.locator("#period")).to_have_text(shown)
        assert [float(row["value"]) for row in downloaded(page)] == pytest.approx(values, abs=0.01)

        held = []
        page.route("**/api/history*", lambda route: held.append(route))
        page.click("#earlier")
        expect(page.locator("#progress")).to_contain_text("reading the logs")
        chart.locator(".u-over").hover()
        expect(chart.locator(".value")).to_have_text(re.compile(r"11[45]\.\d\d deg"))
        page.unroute("**/api/history*")
        assert float(downloaded(page)[0]["value"]) == pytest.approx(105, abs=0.3)

        page.click("#events button")
        assert {row["value"] for row in downloaded(page)} == {"222", "41.5", ""}
        chart.dblclick()
        expect(page.get_by_role("button", name="Cruise")).to_have_attribute("aria-pressed", "true")
        assert not errors


KEEP_CANVAS_TEXT = """
const { fillText, clearRect } = CanvasRenderingContext2D.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  clearRect(...box) { this.canvas.texts = []; clearRect.apply(this, box); },
  fillText(text, ...place) { this.canvas.texts?.push(text); fillText.call(this, text, ...place); },
});
"""


@pytest.mark.parametrize(
    ("first", "turn", "labels"),
    [(0, 1000, {"0", "90", "180", "270"}), (10, 0.0003, {"10", "10.0001", "10.0002", "10.0003"})],
)
def test_headings_have_round_ticks_and_a_long_name_hides_no_flag(site, first, turn, labels):
    rows = [(n, (first + turn * n / 400) % 360) for n in range(400)]
    name = "gyrocompass_on_the_main_bridge_a"
    write_log(site.logs, f"{name}.heading", rows, "deg", time.time() - 420)
    site.start(site.device(name) + f'[console]\nlisten = ":{free_port()}"')
    with new_page() as page:
        page.add_init_script(KEEP_CANVAS_TEXT)
        page.goto(site.console)
        drawn = "document.querySelector('#charts canvas')?.texts?.filter((text) => text >= 0)"
        assert set(wait_for(lambda: page.evaluate(drawn))) == labels
        assert page.locator(".scroller").evaluate("own => own.scrollWidth <= own.clientWidth")


def test_the_console_in_flight(tmp_path):
    with new_page() as page, running_demo(tmp_path, "--aircraft") as demo:
        page.goto(demo.url)
        for tile, text in {
            "altitude": r"^1[45]\d\d m$",
            "airspeed": r"^1\d\d kn$",
            "attitude": r"° (up|down)\s[\d.]+° (left|right)$",
        }.items():
            expect(page.locator(f'#readout [data-key="{tile}"] .value')).to_have_text(
                re.compile(text)
            )
        charts = ["magnetic.anomaly", "aircraft.altitude", "skin.temperature", "aircraft.pitch"]
        expect(page.locator("#charts .name")).to_contain_text(charts)
        key = page.locator('#charts [data-key="magnetic.anomaly"] .key')
        expect(key).to_be_visible()
        expect(key).to_have_text("before compensation after")
        expect(page.locator("#charts .key:visible")).to_have_count(1)


def test_a_bad_period_is_shaded_as_soon_as_it_is_marked(site):
    write_log(
        site.logs, "gyro.heading", [(second, 77) for second in range(-300, 0)], "deg", time.time()
    )
    site.start(site.device("gyro") + '[console]\nlisten = ":0"')
    red = """() => {
        const canvas = document.querySelector("#charts canvas");
        const [r, g, b] = canvas.getContext("2d").getImageData(canvas.width * 0.9, 40, 1, 1).data;
        return r > g + 20 && g === b;
    }"""
    with new_page() as page:
        page.goto(site.console)
        expect(page.locator("#charts canvas")).to_have_count(1)
        assert not page.evaluate(red)
        tsuibi("mark", "<b>spinning up</b>", site.logs, "--bad", "gyro", "--start", "yesterday")
        wait_for(lambda: page.evaluate(red))
        expect(page.locator("#marked-key")).to_be_visible()
        expect(page.locator("#events")).to_contain_text("<b>spinning up</b>")
        expect(page.locator("#events")).to_contain_text("bad: gyro, still open")
