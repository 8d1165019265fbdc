"""The algorithm that Claerbout's fast one improves on: a root and a test for every pair of traces and depth."""

import numba
import numpy as np


@numba.njit
def tutorial_migration(data, t0, dt, dx, vrms):
    nx, nt = data.shape
    image = np.zeros((nx, nt), np.float32)
    for ix in range(nx):
        for iy in range(nx):
            for iz in range(1, nt):
                z = t0 + dt * iz
                t = np.sqrt(z * z + ((ix - iy) * dx * 2 / vrms[iz]) ** 2)
                it = int(1.5 + (t - t0) / dt) - 1
                if it < nt:
                    image[ix, iz] += data[iy, it] * z / t * np.sqrt(nt * dt / t)
    return image
