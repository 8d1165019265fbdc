"""The commands: each parses, reads, calls the library and writes. Nothing here is public to Python."""

import os

# We run our own threads. A BLAS pool would multiply them, and starting one slows every command.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
