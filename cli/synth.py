import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrays import spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Grid, centre_of, unit_vector
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, vector_pairs
from seisdmo.formats.tfile.headers import coordinate_scalar, header_rows, tfile_axes
from seisdmo.runtime.resources import check_fits
from seisdmo.synthetics import surveys
from seisdmo.synthetics.events import Diffractor, Event, Plane, record
from seisdmo.synthetics.gradient import GradientDiffractor, GradientEarth, GradientPlane
from seisdmo.synthetics.sigmoid import sigmoid

from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, INDEX, LIST, NON_NEGATIVE, NUMBER, POSITIVE, TEXT, choice, filled, keys
from .shared.lengths import VELOCITY_HELP, vtype_key
from .shared.session import Session
from .shared.tfile import keep_tfile

_MOST_GROWTH = 10.0  # in log velocity, down to the latest time: far past any earth's, and well short of overflow


@command("seisdmo synth", reads=False)
@keys(
    ("model", choice("events", "sigmoid"), "events", "Planes and diffractors on a survey, or a reflectivity section."),
    (
        "survey",
        choice("line", "marine", "land"),
        "line",
        "line is a regular cube (t, h, x, y); the others need tfile=.",
    ),
    ("tfile", FILE, None, "Write the trace headers here."),
    ("nt", COUNT, 500, "Time samples."),
    ("ot", NUMBER, 0.0, "First time, s."),
    ("dt", POSITIVE, 0.004, "Time step, s."),
    ("nx", COUNT, 128, "Bins along x."),
    ("ox", NUMBER, 0.0, "Survey x of the first bin."),
    ("dx", POSITIVE, 12.5, "Bin size along x."),
    ("ny", COUNT, None, "Rows of bins. Default: 1 for a line, else 32."),
    ("oy", NUMBER, 0.0, "Survey y of the first bin."),
    ("dy", POSITIVE, None, "Spacing of the rows. Default: dx."),
    ("rotate", NUMBER, 0.0, "Turn of the survey about its first bin, degrees."),
    ("unit", TEXT, "m", "The length unit."),
    ("nh", COUNT, 24, "Line and marine: half-offsets."),
    ("oh", NON_NEGATIVE, 25.0, "The first of them."),
    ("dh", POSITIVE, 25.0, "Their step."),
    ("azimuth", NUMBER, 0.0, "Line: azimuth of the offsets, degrees from its x axis."),
    ("cables", COUNT, 4, "Marine: streamers."),
    ("lines", COUNT, 6, "Land: receiver lines that hear each shot."),
    ("stations", COUNT, 8, "Land: stations from one line to the next."),
    ("shuffle", FLAG, False, "Scramble the trace order; needs tfile=."),
    ("vel", TEXT, "2000", VELOCITY_HELP),
)
@vtype_key
@keys(
    ("gradient", NON_NEGATIVE, 0.0, "Make the velocity vel + gradient * depth, 1/s; vel= is then one number."),
    ("vfile", FILE, None, "Write the rms velocity v(t) here, as vel= for later steps."),
    ("t0", LIST, None, "Each plane's zero-offset time at the centre, s. Default: one at mid-record."),
    ("dip", LIST, None, "Each plane's dip in depth, degrees. Default: 0."),
    ("dipaz", LIST, None, "The survey azimuth toward which it deepens. Default: 0."),
    ("amp", LIST, None, "Its strength at zero offset. Default: 1."),
    ("avo", LIST, None, "The strength added per sin^2 of incidence. Default: 0."),
    ("ptau", LIST, None, "Each point diffractor's apex time, s."),
    ("px", LIST, None, "Its survey x. Default: the centre."),
    ("py", LIST, None, "Its survey y. Default: the centre."),
    ("freq", POSITIVE, 25.0, "Peak frequency of the Ricker wavelet, Hz."),
    ("spreading", FLAG, False, "Let amplitudes fall as 1 / t."),
    ("noise", NON_NEGATIVE, 0.0, "Rms of added white noise."),
    ("seed", INDEX, 0, "Of the noise, the shuffle and the sigmoid's beds."),
)
def program(session: Session, model: str, survey: str, tfile: str | None, unit: str, seed: int, **given: Any) -> None:
    """Make closed-form data, or the sigmoid model.

    A line with nh=1 is a common-offset cube (t, x, y). With gradient=, rays curve and times are exact; past the
    offset at which rays graze a plane, its event goes on as the diving wave.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf t0=0.8,1.3 dip=0,30 noise=0.2 > shots.rsf
    """
    time = Axis(given["nt"], given["ot"], given["dt"], "Time", "s")
    y = Axis(given["ny"] or (1 if survey == "line" else 32), given["oy"], given["dy"] or given["dx"])
    grid = Grid(Axis(given["nx"], given["ox"], given["dx"]), y, given["rotate"])
    check_fits(64 * time.n * (grid.x.n if model == "sigmoid" else 128), "the model", "lower nt= or nx=")
    if given["vfile"]:
        _write_velocity(session, time, unit, given)
    if model == "sigmoid":
        return session.write([time, grid_axes(grid, unit)[0]], {}, [sigmoid(time, grid.x.n, given["freq"], seed)])
    require(
        tfile or (survey == "line" and not given["shuffle"]),
        "this survey is irregular; give tfile= for its trace headers",
    )
    offsets, order = (
        Axis(given["nh"], given["oh"], given["dh"], "Half-offset", unit),
        seed if given["shuffle"] else None,
    )
    if survey == "line":
        design = surveys.line(grid, offsets, unit_vector(given["azimuth"]), order)
    elif survey == "marine":
        design = surveys.marine(grid, offsets, given["cables"], order)
    else:
        design = surveys.land(grid, given["stations"], given["lines"], order)
    events = _events(session, time, grid, unit, given)
    pairs: dict[str, Value]
    if tfile:
        _write_headers(session, design, time, tfile, unit)
        axes, pairs = ([time, Axis(len(design), label="Trace")], {"head": os.path.abspath(tfile), "length_unit": unit})
    elif offsets.n > 1:
        axes, pairs = (
            [time, offsets, *grid_axes(grid, unit)],
            grid_pairs(grid, unit, "hxy") | {"azimuth": given["azimuth"]},
        )
    else:
        axes, pairs = (
            [time, *grid_axes(grid, unit), offsets],
            grid_pairs(grid, unit, "xyh") | {"azimuth": given["azimuth"]},
        )
        pairs |= vector_pairs(OffsetVectors([offsets.origin], [given["azimuth"]]))
    session.write(
        axes,
        pairs,
        record(events, design, time, given["freq"], given["noise"], seed, given["spreading"], session.resources),
    )


def _earth(field: VelocityField, time: Axis, given: dict[str, Any]) -> GradientEarth | None:
    gradient, surface = given["gradient"], field.slowest()
    if not gradient:
        return None
    require(
        np.allclose(field.values, surface, rtol=1e-9),
        f"vel={given['vel']} holds several velocities; with gradient=, give one number, the velocity at the surface",
    )
    latest = max(abs(at) for at in (time.last, *(given["t0"] or ()), *(given["ptau"] or ())))
    require(
        gradient * latest / 2 <= _MOST_GROWTH,
        f"gradient={gradient:g} is too steep for times to {latest:g} s; give it in 1/s, such as 0.6, and times in s",
    )
    require(
        all(abs(dip) <= 90 for dip in given["dip"] or ()),
        "dip= is past the vertical; with gradient=, give at most 90 degrees, and turn the plane with dipaz=",
    )
    return GradientEarth(surface, gradient)


def _write_velocity(session: Session, time: Axis, unit: str, given: dict[str, Any]) -> None:
    """From time zero, since rays bend above the first sample too."""
    field = session.velocity(given["vel"], unit)
    earth = _earth(field, time, given)
    times = replace(time, n=max(math.ceil(time.last / time.step - 1e-6), 0) + 1, origin=0.0)
    check_fits(64 * times.n, "the velocity", "lower ot= or nt=")
    pairs: dict[str, Value] = {"content": "velocity", "label": "Rms velocity", "unit": f"{unit}/s" if unit else ""}
    pairs |= {"vtype": "rms", "rays": "curved" if earth else "straight"}
    output = session.output([times], pairs, path=given["vfile"])
    output.write((earth.rms(times.values) if earth else field.profile(times))[None].astype(np.float32))
    session.keep(output)


def _events(session: Session, time: Axis, grid: Grid, unit: str, given: dict[str, Any]) -> list[Event]:
    centre, field = centre_of(grid), session.velocity(given["vel"], unit)
    apexes = given["ptau"] or []
    times = given["t0"] or ([] if apexes else [(time.origin + time.last) / 2])

    def speed(at: float) -> float:
        return float(field.profile(replace(time, n=1, origin=at))[0])

    def each(key: str, default: float, count: int) -> list[float]:
        return filled(given[key] or [default][:count], count, key, "events")

    planes = zip(
        times,
        *(each(key, default, len(times)) for key, default in (("dip", 0), ("dipaz", 0), ("amp", 1), ("avo", 0))),
        strict=True,
    )
    points = zip(apexes, each("px", centre[0], len(apexes)), each("py", centre[1], len(apexes)), strict=True)
    if earth := _earth(field, time, given):
        return [
            *(GradientPlane(t0, dip, azimuth, amp, avo, earth, centre) for t0, dip, azimuth, amp, avo in planes),
            *(GradientDiffractor(tau, np.array([x, y]), earth) for tau, x, y in points),
        ]
    return [
        *(Plane(t0, dip, azimuth, amp, avo, speed(t0), centre) for t0, dip, azimuth, amp, avo in planes),
        *(Diffractor(tau, np.array([x, y]), speed(tau)) for tau, x, y in points),
    ]


def _write_headers(session: Session, design: Acquisition, time: Axis, path: str, unit: str) -> None:
    output = session.output(tfile_axes(len(design)), {"length_unit": unit}, path=path, integer=True)
    survey = Survey(design)
    scalar = coordinate_scalar(float(np.abs(survey.bounds(0.0)).max()) + survey.longest)
    for start, stop in spans(0, len(design), 2**14):
        output.write(header_rows(design.positions(start, stop), start + 1, scalar, time))
    keep_tfile(session, output, path)
