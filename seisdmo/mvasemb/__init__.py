"""Floor 4: prestack migration velocity semblance (Lumley)."""
