"""Velocity functions: read from RSF and SEG-Y, placed among the data, and written again."""
