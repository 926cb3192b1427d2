"""Instrument drivers: bytes in, measurements out. No I/O and no clock."""

from tsuibi_drivers.base import Clock, Driver, Rejected, Report
from tsuibi_drivers.bgm3 import Bgm3
from tsuibi_drivers.columns import Columns
from tsuibi_drivers.gem import Gem
from tsuibi_drivers.geometrics import Geometrics
from tsuibi_drivers.gill import Gill
from tsuibi_drivers.heitronics import Heitronics
from tsuibi_drivers.iwg1 import Iwg1
from tsuibi_drivers.knudsen import Knudsen
from tsuibi_drivers.nmea.driver import Nmea
from tsuibi_drivers.novatel import NovAtel
from tsuibi_drivers.pd6 import Pd6
from tsuibi_drivers.quspin import QuSpin
from tsuibi_drivers.regex import Regex
from tsuibi_drivers.sbe45 import Sbe45
from tsuibi_drivers.seaspy import SeaSpy
from tsuibi_drivers.tss1 import Tss1
from tsuibi_drivers.waterlinked import WaterLinked
from tsuibi_drivers.wxt import Wxt

DRIVERS: dict[str, type[Driver]] = {
    "nmea": Nmea,
    "heitronics": Heitronics,
    "geometrics": Geometrics,
    "seaspy": SeaSpy,
    "gem": Gem,
    "quspin": QuSpin,
    "pd6": Pd6,
    "waterlinked": WaterLinked,
    "tss1": Tss1,
    "novatel": NovAtel,
    "bgm3": Bgm3,
    "sbe45": Sbe45,
    "gill": Gill,
    "wxt": Wxt,
    "knudsen": Knudsen,
    "iwg1": Iwg1,
    "columns": Columns,
    "regex": Regex,
}

__all__ = ["DRIVERS", "Clock", "Driver", "Rejected", "Report"]
