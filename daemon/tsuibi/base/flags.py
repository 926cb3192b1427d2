"""What a reading says of itself."""

SETTLING, OK, PULSE, STEP, STUCK = "settling", "ok", "pulse", "step", "stuck"
