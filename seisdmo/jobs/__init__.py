"""Floor 5: how the shares of a run, in part files or on MPI ranks, become its result."""
