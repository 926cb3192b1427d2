"""The table of checks."""

from tsuibi.integrity.check import Check
from tsuibi.integrity.checks.condition import Condition
from tsuibi.integrity.checks.dead_reckoning import DeadReckoning
from tsuibi.integrity.checks.flat_line import FlatLine
from tsuibi.integrity.checks.log_dropout import LogDropout
from tsuibi.integrity.checks.own_rate import OwnRate
from tsuibi.integrity.checks.peers import Peers
from tsuibi.integrity.checks.rate_of_change import RateOfChange

# In the order in which they run. Of several that exclude a sensor, the first gives the reason.
CHECKS: tuple[type[Check], ...] = (
    Condition,
    FlatLine,
    RateOfChange,
    LogDropout,
    OwnRate,
    DeadReckoning,
    Peers,
)
