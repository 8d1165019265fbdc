"""Least-squares AMO, from irregular traces to a regular stack or gathers (Biondi and Vlad, 2001)."""
