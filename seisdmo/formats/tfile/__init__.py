"""Trace-header files: the geometry and the numbers in them, and their making."""
