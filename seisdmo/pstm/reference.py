"""Prestack Kirchhoff time migration in plain numpy: start reading here. The tuned kernel is tested against it.

It is the migration inside D. E. Lumley, Reservoir velocity analysis (Stanford Exploration Project). A trace from the
source s to the receiver g adds its sample at the double-square-root time to the image at (x, tau):

    t = ts + tg,     ts^2 = tau^2 / 4 + |s - x|^2 / v^2,     tg^2 = tau^2 / 4 + |g - x|^2 / v^2.

If the midpoints span d dimensions, 1 on a line and 2 on an area, the trace has d half derivatives and the weight

    (2 / (v sqrt(2 pi t)))^d  (tau / t)  D  ((1 + D) / 2)^(d / 2),      D = (ts / tg + tg / ts) / 2,

where tau / t is the obliquity, and D the divergence factor made symmetric in source and receiver.
seisdmo pstm also finds each trace's area from the local fold, and can follow curved rays.
"""

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis

_FINER = 32  # traces are oversampled by this, so that linear interpolation will do
_FILTERS = 8  # in the anti-alias filter bank
_SMUTE = 2.0  # the largest stretch t / tau
_FULL_DIP, _LAST_DIP = np.sin(np.radians([48, 60])) ** 2


def migrate(
    traces: Array, time: Axis, stations: Array, point: Array, tau: Array, velocity: Array, spacing: float, d: int
) -> Array:
    """The image under `point` = (x, y), at the times `tau` > 0, each of which has its rms velocity.

    The traces (n, nt) are one offset class, with midpoints `spacing` apart. `stations` is (n, source or receiver, 2).
    """
    # Filter i passes what does not alias where the operator's slope is 2^((i + 1/2) / 2) samples a trace.
    cycles, index = np.fft.rfftfreq(2 * time.n), np.arange(_FILTERS)[:, None]
    low_pass = np.where(index == 0, 1.0, ramp((0.8 - cycles * 2 ** ((index + 0.5) / 2)) / 0.3))
    filters = low_pass * np.sqrt(-2j * np.pi * cycles / time.step) ** d
    fine_times = time.origin + time.step / _FINER * np.arange(2 * time.n * _FINER)
    # The stretch mute fades over its last 12%, and more sharply as the end of the record takes its place.
    end_fade = np.interp(time.n, [200, 400], [0.005, 0.03])
    fade = 0.12 * _SMUTE * tau
    fade = np.maximum(fade - np.maximum(_SMUTE * tau - time.last, 0), np.minimum(end_fade * time.last, fade))
    image = np.zeros(tau.size)
    for trace, (source, receiver) in zip(traces, stations - point, strict=True):
        ts, tg = (np.hypot(tau / 2, np.linalg.norm(station) / velocity) for station in (source, receiver))
        t, divergence = ts + tg, (ts / tg + tg / ts) / 2
        weight = (2 * spacing / (velocity * np.sqrt(2 * np.pi * t))) ** d * tau / t
        weight *= divergence * ((1 + divergence) / 2) ** (d / 2)

        # The two rays' unit vectors add up to the reflector's normal, whose squared length is about 3.
        vertical = tau / 2 / ts + tau / 2 / tg
        horizontal = np.linalg.norm(source[:, None] / ts + receiver[:, None] / tg, axis=0) / velocity
        within_dip = (_LAST_DIP * vertical**2 - (1 - _LAST_DIP) * horizontal**2) / (3 * (_LAST_DIP - _FULL_DIP))
        before_mute = (np.minimum(_SMUTE * tau, time.last) - t) / fade
        taper = np.clip(np.minimum(within_dip, before_mute), 0, 1)

        # Each sample is read between the two filters that suit the operator's slope there.
        slope = horizontal / velocity * spacing / time.step
        wanted = np.interp(slope**2, 2.0 ** np.arange(_FILTERS), np.arange(_FILTERS) - 0.5).clip(0)
        bank = np.fft.irfft(np.fft.rfft(trace, 2 * time.n) * filters, fine_times.size) * _FINER
        samples = np.array([np.interp(t, fine_times, filtered, left=0) for filtered in bank])
        image += taper * weight * np.sum(samples * np.maximum(1 - np.abs(wanted - index), 0), axis=0)
    return image
