"""The commands: each parses, reads, calls the library and writes. Nothing here is public to Python."""

import gc
import os
import sys

# We run our own threads. A BLAS pool would multiply them, and starting one slows every command.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
# Imports make objects and no garbage, so collecting only slows the start. A command restores this once loaded.
USUAL_GC_THRESHOLD = gc.get_threshold()
gc.set_threshold(100_000)

try:
    import seisdmo  # noqa: F401
except ImportError as refusal:  # on Windows; a command gives the message without the traceback
    sys.exit(str(refusal))
