"""What the four linear operators have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from .arrays import Array, as_samples
from .partition import WHOLE, Share
from .resources import Resources

# read(start, stop) gives those traces of the input as float32 rows, which the caller may not change.
Read: TypeAlias = Callable[[int, int], Array]


def reader_of(array: Array) -> Read:
    traces = array.reshape(-1, array.shape[-1])
    return lambda start, stop: traces[start:stop]


def shifted(read: Read, offset: int) -> Read:
    return lambda start, stop: read(offset + start, offset + stop)


def collect(blocks: Iterable[Array], shape: tuple[int, ...]) -> Array:
    """One array from a stream of blocks."""
    result = np.empty(math.prod(shape), np.float32)
    filled = 0
    for block in blocks:
        result[filled : filled + block.size].reshape(block.shape)[...] = block
        filled += block.size
    return result.reshape(shape)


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
        return collect(self._stream(read, adjoint, Resources.with_threads(self._threads)), made)

    @abstractmethod
    def _stream(self, read: Read, adjoint: bool, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        """The output's traces in order, in blocks. The outputs of all shares add up to the whole."""
