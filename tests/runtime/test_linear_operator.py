"""The public operators inside SciPy and PyLops."""

import numpy as np
import pytest
from closed_forms import misfit, noise
from scipy.sparse import linalg

from seisdmo import Axis, AzimuthMoveout, DipMoveout, Geometry, Grid, Kirchhoff, SeisdmoError, TimeSliceMigration

TIME, X, Y = Axis(50, 0.1, 0.004), Axis(8, 0, 12.5), Axis(3, 0, 25.0)
STATIONS = np.random.default_rng(0).uniform(-30, 130, (2, 12, 2))
OPERATORS = {
    "kirchhoff": lambda: Kirchhoff(TIME, X, velocity=2000),
    "slices": lambda: TimeSliceMigration(TIME, X, Y, velocity=2000, tau=Axis(20, 0.14, 0.004)),
    "dmo": lambda: DipMoveout(TIME, Geometry(*STATIONS), Grid(X, Y), velocity=2000),
    "amo": lambda: AzimuthMoveout(TIME, X, Y, h1=50, h2=0),
}


@pytest.fixture(params=OPERATORS)
def operator(request):
    return OPERATORS[request.param]()


@pytest.fixture
def pylops():
    return pytest.importorskip("pylops")


def test_products_keep_the_form_of_their_operand(operator):
    model, data = noise(operator.dims), noise(operator.dimsd)
    forward, back = operator.forward(model), operator.adjoint(data)
    assert np.array_equal(operator @ model, forward) and np.array_equal(operator @ model.ravel(), forward.ravel())
    for transpose in (operator.H, operator.T, operator.adjoint()):
        assert np.array_equal(transpose @ data, back) and np.array_equal(transpose.H @ model, forward)
    columns = operator @ np.column_stack([model.ravel(), 2 * model.ravel()])
    assert misfit(columns, np.column_stack([forward.ravel(), 2 * forward.ravel()])) < 1e-5
    assert operator.matvec(model.reshape(-1, 1)).shape == (forward.size, 1)
    assert misfit((3 * operator.H @ operator - operator.T @ operator) @ model, 2 * operator.adjoint(forward)) < 1e-5
    assert misfit((operator @ (1j * model)).imag, forward) < 1e-6


def test_an_operand_the_wrong_way_round_is_refused():
    with pytest.raises(SeisdmoError, match="time last"):
        OPERATORS["kirchhoff"]() @ np.zeros((TIME.n, X.n))


def test_scipy_finds_the_largest_singular_value_either_way():
    operator = OPERATORS["kirchhoff"]()
    exact = np.linalg.norm(operator @ np.eye(operator.shape[1]), 2)
    assert linalg.svds(operator, 1, return_singular_vectors=False)[0] == pytest.approx(exact, rel=1e-3)
    assert linalg.eigsh(operator.H @ operator, 1)[0][0] == pytest.approx(exact**2, rel=1e-3)


def test_pylops_stacks_chains_and_dot_tests_them(operator, pylops):
    model, scale = noise(operator.dims).ravel(), pylops.Diagonal(np.full(operator.shape[1], 2.0))
    forward = operator.matvec(model)
    assert np.array_equal(pylops.aslinearoperator(operator) @ model, forward)
    assert misfit(pylops.VStack([operator, scale]) @ model, np.r_[forward, 2 * model]) < 1e-6
    assert misfit(pylops.HStack([operator, operator]).matvec(np.r_[model, model]), 2 * forward) < 1e-6
    assert misfit(pylops.BlockDiag([operator, scale]) @ np.r_[model, model], np.r_[forward, 2 * model]) < 1e-6
    assert misfit((operator @ scale) @ model, 2 * forward) < 1e-6
    assert misfit((scale @ operator.H) @ forward, 2 * operator.rmatvec(forward)) < 1e-6
    np.random.seed(0)
    assert pylops.utils.dottest(operator, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("solver", ["fista", "ista", "omp"])
def test_pylops_finds_two_diffractors(pylops, solver):
    operator = Kirchhoff(TIME, Axis(24, 0, 10.0), velocity=2000)
    model = np.zeros(operator.dims)
    model[7, 12], model[16, 30] = 1, -1
    keys = {"niter_outer": 2} if solver == "omp" else {"niter": 60, "eps": 0.01}
    found = getattr(pylops.optimization.sparsity, solver)(operator, (operator @ model).ravel(), **keys)[0].ravel()
    assert (found.argmax(), found.argmin()) == (model.argmax(), model.argmin())
