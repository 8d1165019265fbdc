"""Readers and writers. Nothing else in the library opens a user's file."""
