from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.runtime.resources import check_fits
from seisdmo.synthetics.spikes import Spike, spiked_traces

from .shared.command import command
from .shared.keys import COUNT, LIST, NON_ZERO, NUMBER, POSITIVE, TEXT, filled, keys
from .shared.session import Session


@command("seisdmo spike", reads=False)
@keys(
    ("n#", COUNT, None, "Samples on axis 1, which is required; likewise n2= to n9=, and so for the next five keys."),
    ("o#", NUMBER, 0.0, "First coordinate."),
    ("d#", NON_ZERO, None, "Step. Default: 0.004 on axis 1, and 1 on the others."),
    ("label#", TEXT, None, "Default: Time on axis 1."),
    ("unit#", TEXT, None, "Default: s on axis 1."),
    ("k#", LIST, None, "Each spike's sample, counted from 1. Default, or 0: all along the axis."),
    ("mag", LIST, None, "Each spike's strength. Default: 1."),
    ("freq", POSITIVE, None, "Give each spike a Ricker wavelet of this frequency, Hz."),
)
def program(session: Session, mag: list[float] | None, freq: float | None, **given: Any) -> None:
    """Make impulses.

    \b
    Example:
      seisdmo spike n1=250 n2=101 d2=12.5 k1=100,200 k2=51 freq=25 > spikes.rsf
    """
    require(given["n1"], "n1= is missing; give the number of time samples")
    for key, default in (("d1", 0.004), ("label1", "Time"), ("unit1", "s")):
        given[key] = default if given[key] is None else given[key]
    numbers = range(1, max(int(key[-1]) for key, value in given.items() if value) + 1)
    axes = [
        Axis(
            given[f"n{i}"] or 1,
            given[f"o{i}"],
            given[f"d{i}"] or 1.0,
            given[f"label{i}"] or "",
            given[f"unit{i}"] or "",
        )
        for i in numbers
    ]
    count = max(len(values or [0]) for values in (mag, *(given[f"k{i}"] for i in numbers)))
    places = [filled(given[f"k{i}"] or [0], count, f"k{i}", "spikes") for i in numbers]
    for i, axis, samples in zip(numbers, axes, places, strict=True):
        require(
            all(k == int(k) and 0 <= k <= axis.n for k in samples),
            f"k{i}= must be whole samples from 1 to n{i}={axis.n}",
        )
    nt, strengths = axes[0].n, filled(mag or [1.0], count, "mag", "spikes")
    check_fits(32 * nt, f"a trace of n1={nt}", "check n1=")
    spikes = [Spike(strength, place) for strength, *place in zip(strengths, *places, strict=True)]
    session.write(axes, {}, spiked_traces(axes, spikes, freq, session.resources.rows(4 * nt)))
