"""Floor 4: pictures."""
