"""Prestack migration velocity semblance (Lumley). Start reading at reference.py."""
