"""Floor 3: closed-form data."""
