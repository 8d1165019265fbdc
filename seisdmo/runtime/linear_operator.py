"""Operators on whole arrays, for Python callers. They are SciPy's linear operators, which PyLops takes as they are."""

import inspect
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.sparse import linalg

from seisdmo.core.arrays import Array, as_samples

from .operator import Operator, collect, reader_of
from .resources import Resources

_Shape = tuple[int, ...]
_OF_PYLOPS = ("eigs", "apply_columns")  # what its solvers ask for beyond SciPy's interface


class _Shaped(linalg.LinearOperator):
    """A linear map from arrays of shape `dims` to arrays of shape `dimsd`. Its sums and products keep those."""

    def __init__(self, dims: _Shape, dimsd: _Shape, dtype: Any) -> None:
        super().__init__(np.dtype(dtype), (math.prod(dimsd), math.prod(dims)))
        self.dims, self.dimsd = dims, dimsd

    def dot(self, x: Any) -> Any:
        """`self @ x`, of an array of shape `dims`, a flat vector, a matrix of such columns, or another operator."""
        if hasattr(x, "matvec"):
            product = super().dot(linalg.aslinearoperator(x))
            return _Derived(product, getattr(x, "dims", x.shape[1:]), self.dimsd)
        if np.isscalar(x):
            return self._like(super().dot(x))
        x = np.asarray(x)
        if x.ndim > 1 and (x.shape == self.dims or x.size == self.shape[1] != len(x)):
            return self._matvec(x).reshape(self.dimsd)
        return super().dot(x)

    def __rmul__(self, x: Any) -> Any:
        return self.dot(x) if np.isscalar(x) else super().__rmul__(x)

    def __add__(self, x: Any) -> Any:
        return self._like(super().__add__(linalg.aslinearoperator(x))) if hasattr(x, "matvec") else NotImplemented

    def __neg__(self) -> "_Shaped":
        return self._like(super().__neg__())

    def _like(self, operator: Any) -> "_Shaped":
        return _Derived(operator, self.dims, self.dimsd)

    def _adjoint(self) -> "_Shaped":
        return _Derived(super()._adjoint(), self.dimsd, self.dims)

    def _transpose(self) -> "_Shaped":
        return _Derived(super()._transpose(), self.dimsd, self.dims)

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_PYLOPS:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        import pylops

        return getattr(pylops.aslinearoperator(self), name)


class _Derived(_Shaped):
    def __init__(self, operator: Any, dims: _Shape, dimsd: _Shape) -> None:
        super().__init__(dims, dimsd, operator.dtype)
        self._operator = operator

    def _matvec(self, x: Array) -> Array:
        return self._operator.matvec(x.ravel())

    def _rmatvec(self, x: Array) -> Array:
        return self._operator.rmatvec(x.ravel())


class LinearOperator(_Shaped, ABC):
    """A program, in float32, with time last."""

    def __init__(self, dims: _Shape, dimsd: _Shape, threads: int | None) -> None:
        super().__init__(dims, dimsd, np.float32)
        self._threads = threads

    def forward(self, model: Any) -> Array:
        """Apply the operator, as the command does with adj=n."""
        return self._apply(model, self.dims, self.dimsd, False)

    def adjoint(self, data: Any = None) -> Any:
        """Apply its exact transpose, as the command does with adj=y."""
        if data is None:  # as SciPy calls it
            return self.H
        return self._apply(data, self.dimsd, self.dims, True)

    adjoint.__signature__ = inspect.signature(lambda self, data: None)  # type: ignore[attr-defined]

    def matvec(self, model: Any) -> Array:
        return _as_given(self._matvec(model), model, self.dims)

    def rmatvec(self, data: Any) -> Array:
        return _as_given(self._rmatvec(data), data, self.dimsd)

    def _matvec(self, x: Any) -> Array:
        """Solvers with a Fourier transform in their chain pass complex vectors."""
        return self._matvec(x.real) + 1j * self._matvec(x.imag) if np.iscomplexobj(x) else self.forward(x).ravel()

    def _rmatvec(self, x: Any) -> Array:
        return self._rmatvec(x.real) + 1j * self._rmatvec(x.imag) if np.iscomplexobj(x) else self.adjoint(x).ravel()

    def _apply(self, values: Any, given: _Shape, made: _Shape, adjoint: bool) -> Array:
        read = reader_of(as_samples(values, given, "the input"))
        return collect(self._operator(adjoint).stream(read, Resources.with_threads(self._threads)), made)

    @abstractmethod
    def _operator(self, adjoint: bool) -> Operator:
        """What the command would run."""


def _as_given(result: Array, given: Any, dims: _Shape) -> Array:
    """A column for a column, as SciPy expects."""
    return result[:, None] if np.shape(given) == (math.prod(dims), 1) != dims else result
