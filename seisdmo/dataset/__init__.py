"""The one dataset that steps take and give, whether it is a file, a pipe or an array."""
