"""Threads, memory, scratch files, parts of a job, and what an operator is."""
