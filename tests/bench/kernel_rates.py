"""How near each main kernel comes to this machine's limits, on one thread."""

import collections
import time

import numba
import numpy as np
import scipy.fft
from closed_forms import mesh, noise

import seisdmo
from seisdmo import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.survey import Survey
from seisdmo.engines.interpolation.resampler import read_between
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.pstm.plan import Plan, PstmSumOptions
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.simd import splat, sqrt, total
from seisdmo.runtime.operator import reader_of
from seisdmo.runtime.resources import Resources

PSTM_FLOPS = 26  # of one term: 11 multiply-adds and 4 subtractions


@numba.njit
def multiply_adds(count, x):
    a, b, c, d, e, f, factor = (
        splat(x),
        splat(2 * x),
        splat(3 * x),
        splat(4 * x),
        splat(5 * x),
        splat(6 * x),
        splat(x),
    )
    for _ in range(count):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
        d, e, f = d * factor + factor, e * factor + factor, f * factor + factor
    return total(a + b + c + d + e + f)


@numba.njit
def square_roots(count, x):
    a, b, c, d = splat(x), splat(2 * x), splat(3 * x), splat(4 * x)
    for _ in range(count):
        a, b, c, d = sqrt(a + x), sqrt(b + x), sqrt(c + x), sqrt(d + x)
    return total(a + b + c + d)


def seconds_of(work):
    work()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def inside_kernels(work, name, count):
    """Seconds spent in the kernel `name`, and the sum of `count` over its calls."""
    sums, call = collections.Counter(), Kernel.__call__

    def counted(kernel, *arguments):
        start = time.perf_counter()
        call(kernel, *arguments)
        if kernel._name == name:
            sums.update(seconds=time.perf_counter() - start)
            sums.update(count=count(*arguments))

    work()
    Kernel.__call__ = counted
    work()
    Kernel.__call__ = call
    return sums["seconds"], sums["count"]


def curve_flops(table, _, data, *rest):
    tiles = table.tiles[: (table.stop_tile - table.first_tile).sum()]
    return 2 * 16 * len(data) * 4 * (int((tiles["stop"] - tiles["first"]).sum()) + 2 * data.shape[1] * len(tiles))


def stencil_flops(batch, order, traces, sums, window, stencil, *rest):
    """For a batch of one shape, whose last pair is followed by no other."""
    starts, taps = stencil.pairs["weights_at"], stencil.pairs["taps"]
    count = 1 + int(np.argmin(starts[1:] == (starts + 2 * stencil.pairs["second_after"])[:-1]))
    return 2 * 2 * int(taps[:count].sum()) * traces.shape[1] * len(order)


def report():
    peak = 2 * 16 * 6 * 10**8 / seconds_of(lambda: multiply_adds(10**8, 0.5)) / 1e9
    print(f"One core's multiply-add peak: {peak:.0f} Gflop/s\n\n| Kernel | Rate | Of the limit |\n|---|---|---|")
    t, x, wide, long = Axis(500, 0, 0.004), Axis(256, 0, 12.5), Axis(2000, 0, 12.5), Axis(1500, 0, 0.004)
    cube, section, rising = noise((256, 256, 500)), noise((2000, 1500)), np.linspace(1500, 3500, 1500)
    middle = mesh(wide, Axis(1)).reshape(-1, 2) + np.array([3, 0])
    dmo = seisdmo.DipMoveout(
        long,
        seisdmo.Geometry(middle - [600, 0], middle + np.array([600, 0])),
        seisdmo.Grid(wide),
        velocity=1500,
        threads=1,
    )
    operators = {
        "tslicemig": (
            seisdmo.TimeSliceMigration(t, x, x, velocity=np.linspace(1500, 2500, 500), threads=1).adjoint,
            cube,
            "sum_curves",
            curve_flops,
        ),
        "kirchfast": (
            seisdmo.Kirchhoff(long, wide, velocity=rising, threads=1).adjoint,
            section,
            "sum_curves",
            curve_flops,
        ),
        "kirchfast scheme=paper": (
            seisdmo.Kirchhoff(long, wide, velocity=rising, scheme="paper", threads=1).adjoint,
            section,
            "sum_terms",
            lambda *given: 3 * given[1].size * (given[8] - given[7]),
        ),
        "dmo3d": (dmo.forward, section, "apply_ellipses", stencil_flops),
    }
    for name, (apply, given, kernel, count) in operators.items():
        seconds, flops = inside_kernels(lambda apply=apply, given=given: apply(given), kernel, count)
        print(f"| {name} | {flops / seconds / 1e9:.0f} Gflop/s | {flops / seconds / 1e9 / peak:.0%} of the peak |")
    amo = seisdmo.AzimuthMoveout(Axis(500, 0.4, 0.004), x, x, h1=500, az1=30, h2=600, az2=10, threads=1)
    seconds, points = inside_kernels(
        lambda: amo.forward(cube), "move_out", lambda plan, _, __, each, *rest: 16 * len(each.size) * len(plan.roots)
    )
    rows = noise((512, len(amo._cubes.plan(False).roots))).astype(np.complex64)
    bare = 2 * seconds_of(lambda: scipy.fft.fft(rows)) * points / rows.size
    print(
        f"| amo | {seconds:.2f} s for stretch, FFT, shift and back "
        f"| {seconds / bare:.2f} of SciPy's time for the FFTs alone |"
    )
    prestack_rates(section[:512], long, peak)
    places = np.tile(np.linspace(0, 1490, 1500), (200, 1))
    seconds = seconds_of(lambda: [read_between(section[:200], places) for _ in range(50)]) / (50 * places.size)
    print(f"| nmo | {1e9 * seconds:.2f} ns a sample, of 16 taps | {32 / seconds / 1e9 / peak:.0%} of the peak |")


def prestack_rates(traces, time, peak):
    """The stations are close together, so that nothing is muted and every term counts."""
    near = seisdmo.Geometry(*np.random.default_rng(0).uniform(0, 30, (2, len(traces), 2)))
    panels, velocities = seisdmo.Grid(Axis(32, 0, 1.0)), Axis(48, 1425, 50.0)
    seconds, terms = inside_kernels(
        lambda: seisdmo.semblance_scan(traces, time, near, panels, velocities, threads=1),
        "scan",
        lambda _, stations, *rest: stations.weight.size * panels.size * velocities.n * 16,
    )
    roots = 2 * seconds_of(lambda: square_roots(10**7, 0.5)) / (4 * 16 * 10**7)
    print(f"| mvasemb | {1e9 * seconds / terms:.2f} ns a term | its two roots take {roots * terms / seconds:.0%} |")
    grid = seisdmo.Grid(Axis(512, 0, 0.1))
    migration = PrestackMigration(Plan(time, time, Survey(near), grid, Earth.constant(2000.0), PstmSumOptions(), None))
    seconds, _ = inside_kernels(lambda: list(migration.stream(reader_of(traces), Resources(1))), "image", lambda *_: 0)
    seconds /= traces.size * grid.size
    print(f"| pstm | {1e9 * seconds:.2f} ns a term | {PSTM_FLOPS / seconds / 1e9 / peak:.0%} of the peak |")
