"""Instrument drivers: bytes in, measurements out. No I/O and no clock."""

from tsuibi_drivers.base import Clock, Driver, Rejected, Report
from tsuibi_drivers.bgm3 import Bgm3
from tsuibi_drivers.gem import Gem
from tsuibi_drivers.geometrics import Geometrics
from tsuibi_drivers.gill import Gill
from tsuibi_drivers.heitronics import Heitronics
from tsuibi_drivers.nmea.driver import Nmea
from tsuibi_drivers.regex import Regex
from tsuibi_drivers.sbe45 import Sbe45
from tsuibi_drivers.seaspy import SeaSpy

DRIVERS: dict[str, type[Driver]] = {
    "nmea": Nmea,
    "heitronics": Heitronics,
    "geometrics": Geometrics,
    "seaspy": SeaSpy,
    "gem": Gem,
    "bgm3": Bgm3,
    "sbe45": Sbe45,
    "gill": Gill,
    "regex": Regex,
}

__all__ = ["DRIVERS", "Clock", "Driver", "Rejected", "Report"]
