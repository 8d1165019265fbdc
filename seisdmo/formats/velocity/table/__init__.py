"""Velocity functions as text: columns under a heading, or the records of other programs."""
