"""Changing trace headers, and choosing traces by them."""
