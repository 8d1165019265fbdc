"""What the public linear operators have in common: whole arrays in and out."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, as_samples

from .operator import Operator, collect, reader_of
from .resources import Resources


class LinearOperator(ABC):
    """A linear map from arrays of shape `dims` to arrays of shape `dimsd`, time last.

    `shape`, `dtype`, `matvec` and `rmatvec` are what SciPy's and PyLops' solvers ask for.
    """

    dtype = np.dtype(np.float32)

    def __init__(self, dims: tuple[int, ...], dimsd: tuple[int, ...], threads: int | None) -> None:
        self.dims, self.dimsd = dims, dimsd
        self.shape = (math.prod(dimsd), math.prod(dims))
        self._threads = threads

    def forward(self, model: Any) -> Array:
        """Apply the operator, as the command does with adj=n."""
        return self._apply(model, self.dims, self.dimsd, False)

    def adjoint(self, data: Any) -> Array:
        """Apply its exact transpose, as the command does with adj=y."""
        return self._apply(data, self.dimsd, self.dims, True)

    def matvec(self, model: Any) -> Array:
        return self.forward(model).ravel()

    def rmatvec(self, data: Any) -> Array:
        return self.adjoint(data).ravel()

    def _apply(self, values: Any, given: tuple[int, ...], made: tuple[int, ...], adjoint: bool) -> Array:
        read = reader_of(as_samples(values, given, "the input"))
        return collect(self._operator(adjoint).stream(read, Resources.with_threads(self._threads)), made)

    @abstractmethod
    def _operator(self, adjoint: bool) -> Operator:
        """What the command would run."""
