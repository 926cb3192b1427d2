"""Hatchling, but a wheel also asks for mypyc where there is a C compiler to use it with."""

from typing import Any

from compiling import why_not_compile
from hatchling import build
from hatchling.build import (
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

# The compiler, and what the compiled modules import.
_TO_COMPILE = [
    "mypy>=1.15",
    "setuptools",
    "geographiclib",
    "msgspec",
    "pynmea2",
    "pyserial",
    "regex",
    "structlog",
]


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    needed = build.get_requires_for_build_wheel(config_settings)
    return needed if why_not_compile() else [*needed, *_TO_COMPILE]
