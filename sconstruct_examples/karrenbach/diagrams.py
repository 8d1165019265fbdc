"""The cosine filters of Karrenbach's recursion."""

import numpy as np
from matplotlib.figure import Figure

from seisdmo.plotting.script import draw_named

STEP = 10.0  # DR, metres


def recursion(first: np.ndarray, count: int) -> list[np.ndarray]:
    found = [np.ones_like(first), first]
    while len(found) < count:
        found.append(2 * found[-1] * first - found[-2])
    return found


def filters(figure: Figure) -> None:
    k = np.linspace(-50, 50, 301)
    made = recursion(np.cos(2 * np.pi * STEP / 1000 * np.hypot(k, k[:, None])), 9)
    figure.set_size_inches(11, 3.2)
    frames = figure.subplots(1, 4, sharey=True)
    for frame, n in zip(frames, (1, 2, 4, 8), strict=True):
        shown = frame.imshow(made[n], extent=(-50, 50, -50, 50), cmap="RdBu_r", vmin=-1, vmax=1)
        frame.set(title=f"n = {n}: radius {n * STEP:g} m", xlabel="kx (cycles/km)")
    frames[0].set_ylabel("ky (cycles/km)")
    figure.colorbar(shown, label="Filter value")


if __name__ == "__main__":
    draw_named(filters)
