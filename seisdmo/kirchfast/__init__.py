"""2-D zero-offset Kirchhoff modelling and migration (Claerbout). Start reading at reference.py."""
