import signal
import subprocess

from support.browser import running_demo
from support.live import tsuibi
from tsuibi.simulator.instruments import INSTRUMENTS


def test_demo(tmp_path):
    shown = tsuibi("demo", "--seconds", 4, "--dir", tmp_path).stdout
    for words in (
        "raw",
        "corrected",
        "current.speed",
        "fix.latitude",
        str(tmp_path),
        "127.0.0.1:10110",
        "http://",
    ):
        assert words in shown
    assert {path.name for path in tmp_path.glob("corrected/*")} == {
        *INSTRUMENTS,
        "current",
        "fix",
        "wind",
    }
    advice = shown.rpartition("Try: ")[2]
    subprocess.run(advice, shell=True, check=True, cwd=tmp_path, env={"PATH": "/usr/bin:/bin"})
    assert (tmp_path / "plot.png").stat().st_size


def test_demo_ends_with_its_terminal(tmp_path):
    with running_demo(tmp_path) as demo:
        demo.send_signal(signal.SIGHUP)
        assert demo.wait(30) == 0


def test_demo_keeps_out_of_real_logs(tmp_path):
    (tmp_path / "raw").mkdir()
    assert "other data" in tsuibi("demo", "--dir", tmp_path, status=2).stderr
