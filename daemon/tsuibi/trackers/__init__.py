"""Incremental trackers: numbers in, numbers out, constant time and memory per sample."""

from tsuibi.trackers.arrays import Track, smooth, track
from tsuibi.trackers.estimate import Estimate
from tsuibi.trackers.kinds import make_tracker
from tsuibi.trackers.tracker import Tracker

__all__ = ["Estimate", "Track", "Tracker", "make_tracker", "smooth", "track"]
