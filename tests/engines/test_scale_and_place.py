"""An image depends neither on the units of time and length, nor on where the survey lies on the map."""

import functools
import warnings

import numpy as np
import pytest
from closed_forms import misfit
from scipy.ndimage import gaussian_filter1d

import seisdmo
from seisdmo import Axis, Cube
from seisdmo.formats.segy.trace_keys import INDEX

NT = 200
BOUND = 5e-3  # rounding, of the stored coordinates too, moves a few terms to the next sample or class


@functools.cache
def survey(kind):
    """Midpoints and half-offsets as x + iy, and band-limited noise."""
    rng = np.random.default_rng(5)
    if kind == "cross-spread":
        shots, groups = np.meshgrid(230 + 1j * np.arange(-180, 420, 30), np.arange(-200, 800, 50) + 110j)
        shots, groups = (each + rng.normal(0, 2, (*each.shape, 2)) @ [1, 1j] for each in (shots, groups))
        midpoints, half_offsets = ((groups + shots) / 2).ravel(), ((groups - shots) / 2).ravel()
    else:
        midpoints = rng.uniform(0, 500, 500) + 1j * rng.uniform(0, 300, 500) * (kind == "area")
        half_offsets = rng.uniform(20, 250, 500) * np.exp(1j * rng.uniform(-3, 3, 500) * (kind == "area"))
    samples = gaussian_filter1d(rng.standard_normal((midpoints.size, NT)), 2, order=2).astype(np.float32)
    return midpoints.round(2), half_offsets.round(2), samples


def image(folder, name, kind, second=1.0, metre=1.0, turn=0.0, move=0j, jump=500):
    """With a second and a metre of these lengths, on a map that is turned and then moved."""
    midpoints, half_offsets, samples = survey(kind)
    turning, speed = np.exp(1j * np.radians(turn)), metre / second
    stations = (np.array([midpoints - half_offsets, midpoints + half_offsets]) * turning + move) * metre
    rows, scalar = np.zeros((len(samples), len(INDEX)), np.int32), 10000 if np.abs(stations).max() < 2e5 else 100
    for side, points in zip("sg", stations * scalar, strict=True):
        rows[:, INDEX[side + "x"]], rows[:, INDEX[side + "y"]] = np.rint(points.real), np.rint(points.imag)
    rows[:, INDEX["scalco"]] = -scalar
    seisdmo.write_cube(folder / "h.rsf", Cube(rows, (Axis(rows.shape[1]), Axis(len(rows)))), packed=True)
    time = Axis(NT, 0, 0.004 * second)
    traces = Cube(samples, (time, Axis(len(rows), label="Trace")), {"head": str(folder / "h.rsf")})
    corner = ((103.03 + 52.03j * (kind != "line")) * turning + move) * metre
    grid = dict(nx=12, dx=25 * metre, ox=corner.real, oy=corner.imag, rotate=turn)
    grid |= dict(ny=6, dy=30 * metre) if kind != "line" else {}
    layers = dict(velocity=(1500 + 900 * time.values / second + jump * (np.arange(NT) > 120)) * speed, vtype="interval")
    scan = dict(v0=1500 * speed, dv=150 * speed, nv=5, smooth=0.03 * second, dtau=0.016 * second)
    dmo = dict(fdom=25 / second, **grid)
    steps = {
        "pstm": lambda: traces.pstm(2000 * speed, **grid),
        "curved pstm": lambda: traces.pstm(nh=3, aperture=300 * metre, **layers, **grid),
        "mvasemb": lambda: traces.mvasemb(**scan, **grid),
        "curved mvasemb": lambda: traces.mvasemb(**scan, **layers, **grid),
        "nmo": lambda: traces.nmo(**layers).bin(**grid),
        "dmo3d": lambda: traces.nmo(**layers).dmo3d(**layers, **dmo),
        "dmo3d saddle=n": lambda: traces.nmo(**layers).dmo3d(saddle=False, **layers, **dmo),
        "regularize": lambda: traces.regularize(niter=2, **grid),
        "amo": lambda: traces.bin(**grid).amo(h1=0, h2=100 * metre, tc=0.1 * second),
        "kirchfast": lambda: traces.bin(**grid).kirchfast(**layers),
        "tslicemig": lambda: traces.bin(**grid).tslicemig(**layers),
        "depth": lambda: traces.bin(**grid).depth(dz=4 * metre, nz=150, **layers),
    }
    with warnings.catch_warnings(action="ignore"):
        result = steps[name]().samples
    assert result.any()
    return result


PRESTACK = ["pstm", "curved pstm", "mvasemb", "curved mvasemb", "nmo", "dmo3d", "regularize"]


@pytest.mark.parametrize("kind", ["line", "area"])
@pytest.mark.parametrize("name", [*PRESTACK, "dmo3d saddle=n", "amo", "kirchfast", "tslicemig", "depth"])
def test_any_units(tmp_path, name, kind):
    usual, rng = image(tmp_path, name, kind), np.random.default_rng(len(name))
    chosen = 10 ** rng.uniform(-4, -1), 10 ** rng.uniform(-1, 1)
    for second, metre in [(1e-6, 1e-2), (1e3, 1.0), chosen]:
        assert misfit(image(tmp_path, name, kind, second, metre), usual) < BOUND, (second, metre)
    # Between 0.5 and 16 ms, curved rays are eased at a sharp interface over a fixed time.
    # Their layers have a fixed thickness there too, and on white noise the saddle's long delays show the difference.
    bound = 0.02 if (name, kind) == ("dmo3d", "area") else BOUND
    assert misfit(image(tmp_path, name, kind, 2.0, 0.3048, jump=0), image(tmp_path, name, kind, jump=0)) < bound


@pytest.mark.parametrize("kind", ["line", "area", "cross-spread"])
@pytest.mark.parametrize("name", PRESTACK)
def test_any_place(tmp_path, name, kind):
    usual, rng = image(tmp_path, name, kind), np.random.default_rng(len(name))
    for turn, move in [(90, 0), (180, 451234.5 + 6780010.1j), (rng.uniform(0, 360), rng.normal(0, 1e4, 2) @ [1, 1j])]:
        assert misfit(image(tmp_path, name, kind, turn=turn, move=move), usual) < BOUND, (turn, move)
