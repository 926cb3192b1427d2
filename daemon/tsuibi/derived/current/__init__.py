"""Surface current: motion over the ground less motion through the water."""
