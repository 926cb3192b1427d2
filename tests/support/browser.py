"""Headless Chromium on the running demo."""

import re
import shutil
import subprocess
import threading
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from support.live import TSUIBI

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def new_page(width=1400, height=900):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        try:
            yield browser.new_page(viewport={"width": width, "height": height})
        finally:
            browser.close()


@contextmanager
def running_demo(folder, *options):
    command = [*TSUIBI, "demo", "--dir", folder, *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as demo:
        try:
            demo.url = next(
                found[0] for line in demo.stdout if (found := re.search(r"http://\S+", line))
            )
            threading.Thread(target=demo.stdout.read, daemon=True).start()
            yield demo
        finally:
            demo.kill()
