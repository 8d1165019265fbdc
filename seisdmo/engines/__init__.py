"""Floor 3: the numerical work that programs share."""
