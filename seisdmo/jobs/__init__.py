"""How the parts of a run, in part files or on MPI ranks, become its result."""
