"""Live correction of ship and aircraft instruments. The names here are the public library API."""

from tsuibi.trackers import Estimate, Track, Tracker, make_tracker, track
from tsuibi.version import VERSION as __version__

__all__ = ["Estimate", "Track", "Tracker", "__version__", "make_tracker", "track"]
