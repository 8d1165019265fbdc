"""Floor 4: 3-D integral dip moveout (Blondel)."""
