"""Azimuth moveout in the log-stretch frequency-wavenumber domain (Vlad and Biondi)."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..arrays import LANES, Array, spans
from ..axes import ONE, Axis, check_space, check_time
from ..errors import require, require_positive
from ..geometry import unit_vector
from ..native import Kernel
from ..operator import LinearOperator, Read
from ..partition import WHOLE, Share
from ..resources import Resources, Workspace
from ..wavenumber import Transform
from .plan import Plan, make_plan

EPS0 = 0.053  # the authors' value, for angular wavenumbers
_move_out = Kernel("seisdmo.amo.kernels", "move_out")


def default_cutoff(time: Axis) -> float:
    """The first time, unless that is so early that log time would be needlessly long."""
    return max(time.origin, min(0.1, time.last / 10))


class AzimuthMoveout(LinearOperator):
    """Moves an NMO-corrected common-offset cube (ny, nx, nt) from one offset vector to another.

    h1 and h2 are half-offsets, az1 and az2 their azimuths in degrees from x toward y. With
    tau = ln(t / tc), the spectrum is multiplied by exp(-i (phi1 - phi2)), where

        phi = (W / 2) (S - 1 - ln((S + 1) / 2)),   S = sqrt(1 + (2 k.h / W)^2).

    Samples before `tc` pass untouched. `fmax` is the data's highest frequency. `vmin` turns on the
    f-k filter exp(-eps (k - 2 |w| / vmin)^2), eps = eps0 nx dx ny dy. Exact for constant velocity.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        y: Axis = ONE,
        *,
        h1: float,
        h2: float,
        az1: float = 0.0,
        az2: float = 0.0,
        tc: float | None = None,
        fmax: float | None = None,
        vmin: float | None = None,
        eps0: float = EPS0,
        threads: int | None = None,
    ) -> None:
        check_time(time)
        check_space(x, y)
        require_positive(tc=tc, fmax=fmax, vmin=vmin, eps0=eps0)
        require(math.isfinite(h1 + h2 + az1 + az2), "half-offsets and azimuths must be finite")
        require(time.last > 0, f"the traces end at {time.last:g} s; AMO needs positive times")
        require(tc is None or tc <= time.last, f"tc={tc} is after the last sample, {time.last:g} s; give seconds")
        super().__init__((y.n, x.n, time.n), (y.n, x.n, time.n), threads)
        self._x, self._y, self._filtered = x, y, vmin is not None
        self._offsets = h1 * unit_vector(az1), h2 * unit_vector(az2)
        self._early = max(0, math.ceil(((tc or default_cutoff(time)) - time.origin) / time.step - 1e-4))
        self._early += time.origin + self._early * time.step <= 0
        late = Axis(max(1, time.n - self._early), time.origin + self._early * time.step, time.step)
        sides = [axis.n * abs(axis.step) for axis in (x, y) if axis.n > 1] or [abs(x.step)]
        epsilon = eps0 * sides[0] * sides[-1]
        self._plan = functools.cache(lambda adjoint: make_plan(late, self._early > 0, fmax, vmin, epsilon, adjoint))
        self._work = Workspace()

    def _stream(self, read: Read, adjoint: bool, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        return self._move(read, *self._offsets, adjoint, resources, share)

    def _move(
        self, read: Read, h1: Array, h2: Array, adjoint: bool, resources: Resources, share: Share
    ) -> Iterator[Array]:
        """One cube between any two offset vectors, with this operator's tables."""
        x, y, nt, early = self._x, self._y, self.dims[-1], self._early
        owns_early = np.float32(share.number == 0)
        if early >= nt or x.n * y.n == 1:
            yield from (read(*run) * owns_early for run in spans(0, x.n * y.n, resources.rows(4 * nt)))
            return
        reach = np.abs(h1) + np.abs(h2)
        if self._filtered:  # its sharp edge has long tails
            reach += [x.n * abs(x.step) / 4, y.n * abs(y.step) / 4]
        transform = Transform(x, y, *reach)
        if transform.along_y:
            h1, h2 = h1[::-1], h2[::-1]
        untouched = resources.store(x.n * y.n, early, 0.1)

        def read_late(start: int, stop: int) -> Array:
            traces = read(start, stop)
            untouched.commit(traces[:, :early] * owns_early, start)
            return traces[:, early:]

        operator = functools.partial(self._shift, self._plan(adjoint), h1, h2, adjoint)
        done = 0
        for block in transform.apply(read_late, nt - early, operator, resources, share):
            count = block.shape[0] * block.shape[1]
            if early:
                block = np.hstack([untouched.fetch(done, done + count), block.reshape(count, -1)])
            done += count
            yield block

    def _shift(
        self, plan: Plan, h1: Array, h2: Array, adjoint: bool, lanes: Array, kx: Array, ky: float, result: Array
    ) -> None:
        signed = kx[:, None] * np.array([[1.0], [-1.0]])[: lanes.shape[1]]
        columns = [signed * h1[0] + ky * h1[1], signed * h2[0] + ky * h2[1], np.hypot(signed, ky)]
        projections = np.stack(columns, axis=2).astype(np.float32).reshape(-1, 3, LANES)
        work = self._work.take("fft", 4 * LANES * max(len(plan.roots), len(plan.filter_roots)))
        _move_out(plan, lanes, projections, result, work, adjoint)
