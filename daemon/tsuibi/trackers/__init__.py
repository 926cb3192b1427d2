"""Incremental trackers: numbers in, numbers out, constant time and memory per sample."""

from tsuibi.trackers.arrays import Track, track
from tsuibi.trackers.base import Estimate, Tracker
from tsuibi.trackers.kinds import make_tracker

__all__ = ["Estimate", "Track", "Tracker", "make_tracker", "track"]
