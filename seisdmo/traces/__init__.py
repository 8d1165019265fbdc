"""The flow from field files to an image, in memory, for Python callers."""
