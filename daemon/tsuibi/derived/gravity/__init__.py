"""Eötvös correction and free-air anomaly for a shipborne gravimeter."""

from tsuibi.derived.gravity.block import Gravity
from tsuibi.derived.gravity.formulas import eotvos, normal_gravity

__all__ = ["Gravity", "eotvos", "normal_gravity"]
