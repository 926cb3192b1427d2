import signal

import pytest
from playwright.sync_api import expect

from support.browser import CHROMIUM, new_page, running_demo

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
        expect(page.locator("#charts canvas")).to_have_count(6)

        device = page.locator('#devices [data-key="radiometer"]')
        flag = page.locator('#channels [data-key="radiometer.temperature"] .flag')
        expect(flag).to_have_text("STALE")
        expect(device.locator(".lines")).to_contain_text("<b>lens</b> <img src=x onerror=alert(1)>")
        expect(device.locator("img, b")).to_have_count(0)
        expect(page.locator("#alarms")).to_contain_text("radiometer: silent")
        expect(device.locator(".state")).to_have_text("ok")
        expect(flag).not_to_have_text("STALE")

        with page.expect_response(lambda response: "after=0&chart" in response.url) as history:
            page.reload()
        assert len(history.value.json()["points"]["gyro.heading"]) > 20
        heading.locator("input").uncheck()
        expect(page.locator("#charts canvas")).to_have_count(5)

        page.click("#theme")
        expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")
        page.set_viewport_size({"width": 768, "height": 1024})
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        assert not errors

        demo.send_signal(signal.SIGSTOP)
        expect(page.locator("#lost")).to_be_visible()
        expect(heading.locator(".flag")).to_have_text("STALE")
        demo.send_signal(signal.SIGCONT)
        expect(page.locator("#lost")).to_be_hidden()
        assert all(url.startswith(demo.url) for url in requests)
