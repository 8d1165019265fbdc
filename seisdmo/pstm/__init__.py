"""Prestack Kirchhoff time migration. Start reading at reference.py."""
