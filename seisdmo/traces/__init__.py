"""The Python face of the steps: datasets in memory, with a method for each command."""
