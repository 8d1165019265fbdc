"""Travel times through flat layers, for every program that offers rays=curved."""
