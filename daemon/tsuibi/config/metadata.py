"""What the archives ask about a cruise. It is entered once, and changes no reading."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from tsuibi.base.errors import InputError
from tsuibi.base.settings import build, convert
from tsuibi.base.text import printable

METADATA_TABLES = ("cruise", "instruments", "samos")

_LONGEST = {"summary": 2000}  # characters; any other may have 200


@dataclass(frozen=True, kw_only=True)
class _Described:
    def __post_init__(self) -> None:
        for key, text in vars(self).items():
            most = _LONGEST.get(key, 200)
            if isinstance(text, str) and (printable(text) != text or len(text) > most):
                raise ValueError(f"{key}: write it on one line, in up to {most} characters")

    def given(self) -> dict[str, Any]:
        return {key: own for key, own in vars(self).items() if own not in ("", None)}

    def missing(self) -> list[str]:
        return [key for key in vars(self) if key not in self.given()]


@dataclass(frozen=True, kw_only=True)
class Cruise(_Described):
    ship: str = ""
    call_sign: str = ""
    name: str = ""
    project: str = ""
    summary: str = ""
    departure_port: str = ""
    arrival_port: str = ""
    institution: str = ""
    chief_scientist: str = ""
    technician: str = ""
    email: str = ""
    license: str = ""

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.ship, self.name)))

    @property
    def stem(self) -> str:
        """For the names of files."""
        return file_stem(self.name) or "cruise"


@dataclass(frozen=True, kw_only=True)
class Instrument(_Described):
    make: str = ""
    model: str = ""
    serial_number: str = ""
    height: float | None = None  # metres above the waterline
    calibration_date: str = ""

    @property
    def title(self) -> str:
        return " ".join(filter(None, (self.make, self.model)))


_D = TypeVar("_D", bound=_Described)


@dataclass(frozen=True)
class Metadata:
    cruise: Cruise = field(default_factory=Cruise)
    instruments: dict[str, Instrument] = field(default_factory=dict)  # by device
    samos: dict[str, str] = field(default_factory=dict)  # channels, by the ship's own keys

    def completed_by(self, other: "Metadata") -> "Metadata":
        def completed(own: _D, more: _D | None) -> _D:
            return replace(more or own, **own.given())

        known = {n: completed(own, other.instruments.get(n)) for n, own in self.instruments.items()}
        cruise = completed(self.cruise, other.cruise)
        return Metadata(cruise, other.instruments | known, other.samos or self.samos)

    def as_tables(self) -> dict[str, Any]:
        """Without what was not given."""
        instruments = {name: own.given() for name, own in self.instruments.items() if own.given()}
        tables = {"cruise": self.cruise.given(), "instruments": instruments}
        return {name: own for name, own in tables.items() if own}

    def lines(self) -> list[str]:
        def words(described: _Described, joint: str) -> list[str]:
            return [
                f"{key.replace('_', ' ')}{joint}{own}{' m' * (key == 'height')}"
                for key, own in described.given().items()
            ]

        described = ((name, words(own, " ")) for name, own in self.instruments.items())
        return words(self.cruise, ": ") + [f"{n}: {', '.join(own)}" for n, own in described if own]

    def missing(self, devices: Iterable[str]) -> list[str]:
        tables: dict[str, _Described] = {"cruise": self.cruise}
        tables |= {f"instruments.{n}": self.instruments.get(n, Instrument()) for n in devices}
        return [f"[{n}] {', '.join(own.missing())}" for n, own in tables.items() if own.missing()]


def metadata_of(config: Mapping[str, Any]) -> Metadata:
    instruments = {}
    for name, table in config.get("instruments", {}).items():
        if not isinstance(table, dict):
            raise InputError(f"instruments.{name}: this key belongs under [instruments.DEVICE]")
        # People write a serial number or a date without quotes.
        texts = {
            k: str(own) for k, own in table.items() if type(own) in (int, date) and k != "height"
        }
        instruments[name] = build(Instrument, table | texts, f"instruments.{name}")
    samos = {k: convert(own, str, f"samos.{k}") for k, own in config.get("samos", {}).items()}
    for key in samos:
        if not re.fullmatch(r"\w+", key, re.ASCII) or key in ("CS", "YMD", "HMS"):
            raise InputError(f"samos.{key}: use letters and digits, and not CS, YMD or HMS")
    return Metadata(build(Cruise, config.get("cruise", {}), "cruise"), instruments, samos)


def file_stem(text: str) -> str:
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:60]
