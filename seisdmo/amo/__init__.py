"""Floor 4: azimuth moveout (Vlad and Biondi)."""
