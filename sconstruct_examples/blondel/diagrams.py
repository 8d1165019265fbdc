"""Blondel's figures that come from formulas, or that seisdmo plot does not draw."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import hilbert

from seisdmo import Cube, read_cube
from seisdmo.plotting.script import draw_named

H, V, TN = 600.0, 2000.0, 1.0
GOLDEN = (1 + math.sqrt(5)) / 2
MU = math.sqrt(GOLDEN) * (GOLDEN - 1) / (GOLDEN + 1)  # equation 9: the largest time spread, over tm


def time_spread(tn: np.ndarray | float, tm: float) -> np.ndarray:
    """Equation 8: how far the dip-limited ellipse rises from NMO time tn, where tm = 2 h / v."""
    return np.asarray(tn * (1 - tn / np.hypot(tn, tm)))


def load_balance(tmax: np.ndarray | float, tm: float) -> np.ndarray:
    """Equation 10, integrated in closed form: the fraction of slice processors that are busy."""
    area = (tmax**2 - tmax * np.hypot(tmax, tm) + tm**2 * np.arcsinh(tmax / tm)) / 2
    return np.asarray(area / (tmax * time_spread(np.minimum(tmax, tm / math.sqrt(GOLDEN)), tm)))


def spiral(radius: int) -> Iterator[tuple[int, int]]:
    """Bins from the centre outward, each a neighbour of the last."""
    x = y = 0
    yield x, y
    for leg in range(4 * radius + 1):
        for _ in range(min(leg // 2 + 1, 2 * radius)):
            x, y = x + (1, 0, -1, 0)[leg % 4], y + (0, 1, 0, -1)[leg % 4]
            yield x, y


def working_bins(midpoint: np.ndarray, half: np.ndarray, radius: int) -> list[tuple[float, int, int]]:
    """(xi, ix, iy) of the stops on a trace's spiral that are within half a bin of its segment."""
    found, (x, y) = [], np.floor(midpoint + 0.5).astype(int)
    for step in spiral(radius):
        away = np.array([x + step[0], y + step[1]]) - midpoint - 1e-6
        xi = away @ half / (half @ half)
        if np.hypot(*(away - np.clip(xi, -1, 1) * half)) <= 0.5:
            found.append((float(xi), x + step[0], y + step[1]))
    return sorted(found) or [(0.0, x, y)]


def fig01_shape(figure: Figure) -> None:
    earth, section = figure.subplots(1, 2)
    figure.set_size_inches(10, 4.2)
    b, angle = V * TN / 2, np.linspace(0, np.pi, 200)
    a = np.hypot(b, H)
    earth.plot(a * np.cos(angle), b * np.sin(angle), "k", label="Reflector of one sample")
    for turn in np.radians([30, 60, 90, 120, 150]):
        rays = earth.plot([H**2 / a * np.cos(turn), a * np.cos(turn)], [0, b * np.sin(turn)], "C0", linewidth=0.8)
    rays[0].set_label("Zero-offset rays")
    earth.plot([-H, a * np.cos(1.05), H], [0, b * np.sin(1.05), 0], "C3.--", label="Source to receiver")
    earth.set(xlabel="x (m)", ylabel="Depth (m)", ylim=(1700, -60), aspect="equal")
    earth.legend(loc="lower center")
    for reach, style, name in ((H, "k:", "Whole ellipse"), (H**2 / a, "k", "Dip-limited operator")):
        x = reach * np.cos(angle)
        section.plot(x, TN * np.sqrt(1 - (x / H) ** 2), style, linewidth=1 if reach == H else 3, label=name)
    step = np.array([-200, 200])
    section.plot(H**2 / a + step, TN * b / a - 2 * step / V, "C3", linewidth=1, label="Slope 2 / v")
    section.set(xlabel="x (m)", ylabel="Zero-offset time (s)", ylim=(1.1, 0))
    section.legend(loc="upper center")


def fig03_triangle(figure: Figure) -> None:
    lag = np.arange(-8, 9)
    spikes = (2.0 * (lag == 0) - (np.abs(lag) == 5)) / 5
    boxes = np.cumsum(spikes)
    steps = {"Three spikes": spikes, "Integrated causally": boxes, "Then anticausally": np.cumsum(boxes[::-1])[::-1]}
    for frame, (title, values) in zip(figure.subplots(3, sharex=True), steps.items(), strict=True):
        frame.stem(lag, values, basefmt="k")
        frame.set(title=title, ylabel="Amplitude")
    frame.set_xlabel("Lag (samples)")


def amplitudes(response: Cube) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """x / h, with the paper's three weights and the envelope of an f-k impulse response, all 1 at x = 0."""
    inside = (response.axes[1].values >= 0) & (response.axes[1].values <= 0.7 * H)
    xi, picked = response.axes[1].values[inside] / H, np.abs(hilbert(response.samples[inside])).max(axis=1)
    gardner = (1 - xi**2) ** -0.75
    return xi, {"Beasley": gardner**2, "Gardner": gardner, "Black": (1 + xi**2) * gardner, "f-k": picked / picked[0]}


def fig04_weights(figure: Figure) -> None:
    frame, (xi, curves) = figure.subplots(), amplitudes(read_cube("fk.rsf"))
    for (name, values), style in zip(curves.items(), (":", "--", "-.", "k"), strict=True):
        frame.plot(xi, values, style, label=name)
    frame.set(xlabel="x / h", ylabel="Amplitude, relative to x = 0")
    frame.legend()


def fig10_spiral(figure: Figure) -> None:
    frame, half, radius = figure.subplots(), np.array([2.8, 1.7]), 3
    working, load = (np.array(working_bins(np.zeros(2), half, radius))[:, 1:].astype(int), np.zeros((7, 7)))
    load[working[:, 1] + radius, working[:, 0] + radius] = 1
    edges = np.arange(-radius - 0.5, radius + 1)
    frame.pcolormesh(edges, edges, load, cmap="gray_r", vmax=2.5, edgecolors="0.6", linewidth=0.5)
    frame.plot(*np.array(list(spiral(radius))).T, "C0.-", label="The trace's path")
    frame.plot(*np.array([-half, half]).T, "C3o-", label="Source to receiver")
    frame.set(
        xlabel="x (bins)", ylabel="y (bins)", aspect="equal", title=f"Shaded bins work: a load of {load.mean():.0%}"
    )
    figure.legend(loc="outside lower center", ncols=2, frameon=False)


def fig12_spread(figure: Figure) -> None:
    frame, tn = figure.subplots(), np.linspace(0, 5, 400)
    for tm in (0.5, 1.0, 2.0):
        frame.plot(tn, time_spread(tn, tm), label=f"tm = {tm} s")
        frame.plot(tm / np.sqrt(GOLDEN), MU * tm, "k.")
    frame.set(xlabel="NMO time (s)", ylabel="Time spread (s)", title=f"The largest spread is {MU:.6f} tm")
    frame.legend()


def fig13_load(figure: Figure) -> None:
    frame, tmax = figure.subplots(), np.linspace(0.01, 8, 400)
    for tm in (0.5, 1.0, 2.0):
        frame.plot(tmax, 100 * load_balance(tmax, tm), label=f"tm = {tm} s")
    frame.set(xlabel="Trace length (s)", ylabel="Busy processors (%)", ylim=(0, 100))
    frame.legend()


def fig15_pyramid(figure: Figure) -> None:
    def twice(values: np.ndarray, axis: int) -> np.ndarray:
        return np.flip(np.flip(values.cumsum(axis), axis).cumsum(axis), axis)

    lag = np.arange(-8, 9)
    spikes = np.outer(*((2.0 * (lag == 0) - (np.abs(lag) == width)) / width for width in (4, 6)))
    steps = {
        "Nine spikes": spikes,
        "Integrated twice in x": twice(spikes, 1),
        "And twice in y": twice(twice(spikes, 1), 0),
    }
    figure.set_size_inches(10, 3.6)
    for frame, (title, values) in zip(figure.subplots(1, 3), steps.items(), strict=True):
        shown = frame.pcolormesh(lag, lag, values / values.max(), cmap="RdBu_r", vmin=-1, vmax=1)
        frame.set(title=title, xlabel="x (bins)", ylabel="y (bins)", aspect="equal")
    figure.colorbar(shown, label="Relative amplitude")


def saddle(figure: Figure) -> None:
    operator = read_cube("saddle.rsf")
    time, x, y = operator.axes
    figure.set_size_inches(10, 7)
    (whole, crossing), stacks = figure.subplots(2, 2)

    envelope = np.abs(hilbert(operator.samples))
    is_clear = envelope.max(axis=2) > 0.1 * envelope.max()
    is_peak = (envelope > np.roll(envelope, 1, axis=2)) & (envelope > 0.4 * envelope.max(axis=2, keepdims=True))
    times = np.ma.masked_where(~is_clear, (time.values * is_peak).max(axis=2))  # the last strong arrival
    figure.colorbar(whole.pcolormesh(x.values, y.values, times, cmap="viridis_r"), label="Time (s)")
    whole.set(title="The operator of an offset of 2 km along x", xlabel="x (m)", ylabel="y (m)")

    across, clip = operator.samples[:, x.n // 2], np.abs(operator.samples[:, x.n // 2]).max()
    crossing.pcolormesh(y.values, time.values, across.T, cmap="gray", vmin=-clip, vmax=clip)
    crossing.set(title="Across the offset, at its midpoint", xlabel="y (m)", ylabel="Time (s)", ylim=(1.6, 1.25))

    for frame, name, title in zip(stacks, ("without", "with"), ("saddle=n", "With the saddle"), strict=True):
        stack = read_cube(f"{name}.rsf")
        places, times = stack.axes[1].values, stack.axes[0].values
        frame.pcolormesh(places, times, stack.samples.reshape(places.size, -1).T, cmap="gray", vmin=-1, vmax=1)
        frame.set(title=f"{title}: 45° across the offsets", xlabel="x (m)", ylabel="Time (s)", ylim=times[[-1, 0]])


if __name__ == "__main__":
    draw_named(
        fig01_shape, fig03_triangle, fig04_weights, fig10_spiral, fig12_spread, fig13_load, fig15_pyramid, saddle
    )
