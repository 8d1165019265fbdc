"""The fixed-spread job by PyLops' Kirchhoff operator, on its numba engine with two threads."""

import os

os.environ["NUMBA_NUM_THREADS"] = "2"

import numpy as np
import pylops

time, x = 0.004 * np.arange(1000), 12.5 * np.arange(256)
sources, receivers = (np.stack([step * np.arange(count), np.zeros(count)]) for step, count in ((100, 32), (25, 128)))
operator = pylops.waveeqprocessing.Kirchhoff(
    1000 * time, x, time, sources, receivers, 2000.0, np.ones(1), 0, mode="analytic", engine="numba", dtype="float32"
)
(operator.H @ np.fromfile("in.rsf@", np.float32)).tofile("pylops.bin")
