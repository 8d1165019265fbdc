"""Aliasing in a log stretch."""

import numpy as np
from matplotlib.figure import Figure

from seisdmo.engines.log_stretch import largest_log_step
from seisdmo.plotting.script import draw_named

FIRST, LAST, FREQUENCY = 0.2, 2.0, 6.0


def strali(figure: Figure) -> None:
    figure.set_size_inches(8, 6)
    time, safe = np.linspace(FIRST, LAST, 1500), largest_log_step(LAST, FREQUENCY)
    for frame, ratio in zip(figure.subplots(2, sharex=True), (2.5, 0.8), strict=True):
        sampled = FIRST * np.exp(np.arange(0, np.log(LAST / FIRST), ratio * safe))
        frame.plot(time, np.sin(2 * np.pi * FREQUENCY * time), color="0.6", label=f"{FREQUENCY:g} Hz signal")
        frame.plot(
            sampled, np.sin(2 * np.pi * FREQUENCY * sampled), "C3o-", markersize=3, label="Even samples of log time"
        )
        verdict = "late cycles are lost" if ratio > 1 else "every cycle has two samples or more"
        frame.set(ylabel="Amplitude", title=f"Δτ = {ratio} Δτmax: {verdict}")
    frame.set_xlabel("Time (s)")
    figure.legend(*frame.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)


if __name__ == "__main__":
    draw_named(strali)
