"""Azimuth moveout (Vlad and Biondi). Start reading at reference.py."""
