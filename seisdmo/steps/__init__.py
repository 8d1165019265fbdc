"""One module for each command: its options, and a function of a dataset and those options."""
