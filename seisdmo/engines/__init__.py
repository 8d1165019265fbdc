"""The numerical work that programs share."""
