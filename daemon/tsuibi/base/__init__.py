"""What every part shares: errors, stamps, angles, readings, text and settings."""
