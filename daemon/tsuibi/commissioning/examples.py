"""The example configs, which ship in the wheel."""

from pathlib import Path

EXAMPLES = ("ship", "aircraft", "observatory", "sikuliaq")


def example_text(name: str) -> str:
    package = Path(__file__).parents[1]
    installed, checkout = package / "example_configs", package.parents[1] / "config"
    folder = installed if installed.is_dir() else checkout
    return (folder / f"{name}.toml").read_text(encoding="utf-8")
