"""What a reading says of itself."""

from typing import Final

SETTLING: Final = "settling"
OK: Final = "ok"
PULSE: Final = "pulse"
STEP: Final = "step"
STUCK: Final = "stuck"
SUSPECT: Final = "suspect"

FLAGS: Final = (OK, SETTLING, PULSE, STEP, STUCK, SUSPECT)  # arrays hold indices into this
DOUBTED: Final = (STUCK, SUSPECT)  # logged and sent as JSON, but not to be used
