"""What a wheel asks for only if Python is 64-bit, which no dependency marker can tell."""

import platform
import sys


def needed_by_this_python() -> list[str]:
    """DuckDB has no 32-bit wheels, and 32-bit Raspberry Pi OS calls its machine aarch64."""
    machine = platform.machine()
    if sys.maxsize < 2**32 or machine == "x86_64":  # which pyproject.toml covers
        return []
    return [f"duckdb>=1.4; platform_machine == '{machine}'"]
