"""Floor 4: 2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""
