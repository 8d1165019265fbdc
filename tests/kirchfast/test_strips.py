"""A long section goes in strips, which must not show."""

import numpy as np
import pytest
from closed_forms import misfit, noise

from seisdmo import Axis, Kirchhoff
from seisdmo.kirchfast import operator

TIME, X = Axis(64, 0, 0.004), Axis(2300, 1000, 10)
RISING = 1500 + 2000 * TIME.values


def in_short_strips(monkeypatch):
    monkeypatch.setattr(operator, "_LEAST_WIDTH", 500)
    monkeypatch.setattr(operator, "_LEAST_MARGINS", 2)


@pytest.mark.parametrize("is_lateral", [False, True])
def test_strips_give_the_whole_sections_result_and_pass_the_dot_test(monkeypatch, is_lateral):
    velocity = RISING * np.linspace(0.85, 1.15, X.n)[:, None] if is_lateral else RISING
    data, image = noise((2, X.n, TIME.n))
    whole = Kirchhoff(TIME, X, velocity=velocity).adjoint(data)
    in_short_strips(monkeypatch)
    cut = Kirchhoff(TIME, X, velocity=velocity)
    migrated = cut.adjoint(data)
    assert 0 < misfit(migrated[100:-100], whole[100:-100]) < 3e-4  # the figure of docs/kirchfast.md
    products = np.vdot(migrated, image.astype(float)), np.vdot(data, cut.forward(image).astype(float))
    assert abs(products[0] - products[1]) < 1e-6 * np.linalg.norm(migrated) * np.linalg.norm(image)


@pytest.mark.parametrize("keys", ["", "adj=n add=in.rsf"])
def test_memsize_and_parts_do_not_change_a_long_section(sh, keys):
    sh.put("in.rsf", noise((52_000, 24)), "d2=10")
    run = f"kirchfast vel=2000 {keys}"
    whole = sh.samples(f"{run} < in.rsf")
    assert misfit(sh.samples(f"cat in.rsf | {run} memsize=4"), whole) < 1e-5
    sh(f"for i in 0 1 2 3; do {run} part=$i/4 < in.rsf > $i.rsf; done")
    assert misfit(sh.samples("seisdmo merge [0-3].rsf"), whole) < 1e-5
    assert sum(path.stat().st_size for path in sh.folder.glob("[0-3].rsf@")) < 1.01 * whole.nbytes
