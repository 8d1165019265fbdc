"""amo for Python callers."""

from typing import Any

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import layers_on
from seisdmo.core.geometry import Grid
from seisdmo.core.options import with_keywords
from seisdmo.runtime.linear_operator import LinearOperator
from seisdmo.runtime.operator import Operator

from .operator import Cubes, Moveout, StretchOptions, offset_vector


class AzimuthMoveout(LinearOperator):
    """Moves an NMO-corrected common-offset cube (ny, nx, nt) from one offset vector to another.

    h1 and h2 are half-offsets, az1 and az2 their azimuths in degrees from x toward y. With
    tau = ln(t / tc), the spectrum is multiplied by exp(-i (phi1 - phi2)), where

        phi = (W / 2) (S - 1 - ln((S + 1) / 2)),   S = sqrt(1 + (2 k.h / W)^2).

    Samples before `tc` pass untouched. `fmax` is the data's highest frequency. `vmin` turns on the
    f-k filter exp(-eps (k - 2 |w| / vmin)^2), eps = eps0 nx dx ny dy. That is exact for constant velocity.
    Given NMO's `velocity` (one value for each time, or (ny, nx, nt)), it follows curved rays through that.
    """

    @with_keywords(StretchOptions.keys)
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
        velocity: Any = None,
        vtype: str = "rms",
        eta: Any = None,
        threads: int | None = None,
        **keys: Any,
    ) -> None:
        self._vectors = offset_vector(h1, az1), offset_vector(h2, az2)
        earth = layers_on(Grid(x, y), velocity, time, vtype, eta)
        self._cubes = Cubes(time, x, y, StretchOptions(**keys), earth, max(abs(h1), abs(h2)))
        super().__init__((y.n, x.n, time.n), (y.n, x.n, time.n), threads)

    def _operator(self, adjoint: bool) -> Operator:
        return Moveout(self._cubes, *self._vectors, adjoint)
