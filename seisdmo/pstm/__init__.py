"""Floor 4: prestack Kirchhoff time migration."""
