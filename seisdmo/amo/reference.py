"""AMO in plain numpy: start reading here. The tuned kernel is tested against it.

I. Vlad and B. Biondi, Effective AMO implementation in the log-stretch, frequency-wavenumber domain (Stanford
Exploration Project report 110). AMO is DMO from the half-offset vector h1, and then inverse DMO to h2. After the
stretch tau = ln(t / tc), whose frequency is W, and with numpy's signs, it is

    P2(W, k) = exp(-i (Phi1 - Phi2)) P1(W, k),
    Phi = (W / 2) (S - 1 - ln((S + 1) / 2)),    S = sqrt(1 + (2 k.h / W)^2).

amo also copies the samples before tc, and has the paper's f-k filter.
"""

import math

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis


def azimuth_moveout(cube: Array, time: Axis, dx: float, dy: float, h1: Array, h2: Array) -> Array:
    """An NMO-corrected cube (ny, nx, nt), moved from h1 = (hx, hy) to h2. Its first time is tc, and is above zero."""
    ny, nx, _ = cube.shape
    tau_of_samples = np.log(time.values / time.origin)
    dtau = math.log(time.last / (time.last - time.step))  # the largest step that aliases nothing
    tau = np.arange(0, tau_of_samples[-1] + dtau, dtau)
    stretched = cube @ np.sinc((time.origin * np.exp(tau) - time.values[:, None]) / time.step)

    # Every axis is padded by the operator's reach, or energy would wrap round.
    pad_x, pad_y = np.ceil((np.abs(h1) + np.abs(h2)) / np.abs([dx, dy])).astype(int)
    shape = ny + pad_y, nx + pad_x, 2 * tau.size + math.ceil(1 / dtau)
    ky = 2 * np.pi * np.fft.fftfreq(shape[0], dy)[:, None, None]
    kx = 2 * np.pi * np.fft.fftfreq(shape[1], dx)[:, None]
    omega = 2 * np.pi * np.maximum(np.fft.rfftfreq(shape[2], dtau), 1e-9)

    def phase(h: Array) -> Array:
        s = np.hypot(1, 2 * (kx * h[0] + ky * h[1]) / omega)
        return omega / 2 * (s - 1 - np.log((s + 1) / 2))

    spectrum = np.fft.rfftn(stretched, shape, (0, 1, 2)) * np.exp(-1j * (phase(h1) - phase(h2)))
    moved = np.fft.irfftn(spectrum, shape, (0, 1, 2))[:ny, :nx, : tau.size]

    # Early times are oversampled in tau, so the sinc widens there to keep them from aliasing.
    width = time.step / time.values
    return moved @ (np.sinc((tau[:, None] - tau_of_samples) / width) * dtau / width)
