"""Axes, geometry, surveys, velocity and errors."""
