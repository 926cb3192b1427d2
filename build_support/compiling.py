"""Compiles the per-sample modules into a wheel. If that fails, the wheel is plain Python."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from word_size import needed_by_this_python

_PACKAGES = ("daemon/tsuibi", "drivers/tsuibi_drivers")
_SETUP = """
from mypyc.build import mypycify
from setuptools import setup

options = ["--ignore-missing-imports", "--follow-imports=silent"]
extensions = mypycify([*options, *{modules!r}], group_name="tsuibi", opt_level="3", debug_level="0")
for extension in extensions:
    # Fused multiply-adds would change the last bit of results, as on a Raspberry Pi.
    extension.extra_compile_args += ["-ffp-contract=off", "-Wno-error"]
setup(name="tsuibi", packages=[], ext_modules=extensions)
"""
# Run before and after compiling, for it must print the same.
_TRIAL = """
import pathlib, random
from tsuibi.config.load import parse_config
from tsuibi.pipeline.pipeline import Pipeline

for kind in "auto", "proportional", "sign", "kalman", "none":
    text = f'devices.d.driver = "nmea"\\nchannels."d.heading".tracker = "{kind}"'
    pipeline, rng = Pipeline(parse_config(text, pathlib.Path())), random.Random(1)
    for index in range(600):
        heading = index / 3 + rng.gauss(0, 0.1) + 9 * (index % 37 == 0) + 20 * (index > 400)
        line = b"$HEHDT,%.2f,T" % ((heading + 300) % 360)
        [report] = pipeline.devices["d"].parse([line])
        stamp = max(index, 220 * (index > 200)) * 100_000 + index
        [batch] = pipeline.process("d", stamp, line, report)
        print(batch)
"""


def why_not_compile() -> str:
    if os.environ.get("TSUIBI_PLAIN"):
        return "TSUIBI_PLAIN is set"
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    if not shutil.which(compiler[0]):
        return f"there is no C compiler ({compiler[0]})"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "Python's headers are not installed"
    return ""


class CompileHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        build_data["dependencies"] += needed_by_this_python()
        if version == "editable":
            return
        folder = Path(self._scratch.name)
        if problem := why_not_compile() or self._compile(folder):
            self.app.display_warning(f"tsuibi will run as plain Python: {problem}")
            return
        for library in [*folder.glob("*.so"), *folder.glob("tsuibi*/**/*.so")]:
            build_data["force_include"][str(library)] = str(library.relative_to(folder))
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _compile(self, folder: Path) -> str:
        """In a copy, so that no library is left to shadow the checkout's source."""
        for package in _PACKAGES:
            shutil.copytree(Path(self.root, package), folder / Path(package).name)
        (folder / "setup.py").write_text(_SETUP.format(modules=self.config["modules"]))
        outputs = []
        for arguments in ["-c", _TRIAL], ["setup.py", "build_ext", "--inplace"], ["-c", _TRIAL]:
            command = [sys.executable, *arguments]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                return f"mypyc failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}"
            outputs.append(done.stdout)
        return "" if outputs[0] == outputs[-1] else "the compiled code gives other results"
