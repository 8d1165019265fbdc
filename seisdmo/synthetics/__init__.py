"""Closed-form data."""
