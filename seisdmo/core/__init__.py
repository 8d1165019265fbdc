"""Floor 1: axes, geometry, surveys, velocity and errors."""
