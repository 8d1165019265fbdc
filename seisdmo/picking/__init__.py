"""Floor 4: velocities from semblance."""
