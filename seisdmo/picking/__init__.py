"""Velocities from semblance."""
