"""Band-limited interpolation in time."""
