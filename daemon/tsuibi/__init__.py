"""Live correction of ship and aircraft instruments. The names here are the public library API."""

from tsuibi.archive.frames import read
from tsuibi.base.version import VERSION as __version__
from tsuibi.trackers import Estimate, Track, Tracker, make_tracker, smooth, track

__all__ = ["Estimate", "Track", "Tracker", "__version__", "make_tracker", "read", "smooth", "track"]
