import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.anisotropy import ETA, check_anisotropy
from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.core.description import INTERVAL, Description
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.field import Field
from seisdmo.core.geometry import Acquisition, Grid, GridKeys, Positions, unit_vector
from seisdmo.core.options import (
    COUNT,
    FLAG,
    INDEX,
    INPUT,
    LIST,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    TEXT,
    Options,
    choice,
    filled,
    key,
    output_key,
)
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Datum
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.grid import GridFileOptions, given_grid
from seisdmo.dataset.run import Run
from seisdmo.dataset.topography import datum_parameters
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.dataset.velocity import VELOCITY_HELP, VelocityOptions, velocity_of
from seisdmo.formats.rsf.field_keys import eta_parameters
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.layout import grid_axes, grid_parameters
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, vector_parameters
from seisdmo.formats.segy.trace_keys import coordinate_scalars
from seisdmo.formats.tfile.headers import header_rows
from seisdmo.runtime.resources import check_fits
from seisdmo.synthetics import surveys
from seisdmo.synthetics.anisotropic import AnisotropicDiffractor, AnisotropicEarth, AnisotropicPlane
from seisdmo.synthetics.events import (
    Diffractor,
    Event,
    GradientDiffractor,
    GradientEarth,
    GradientPlane,
    Patch,
    Plane,
    Reflector,
    record,
)
from seisdmo.synthetics.field_faults import Delayed, NearSurface, with_ringing, with_water_multiples
from seisdmo.synthetics.sigmoid import sigmoid

_HILLS = 20.0  # of their height, from one to the next
_NOISIER = 10
_FRACTION = NON_NEGATIVE._replace(wanted="a fraction from 0 to 1", allows=lambda value: 0 <= value <= 1)
_COEFFICIENT = NUMBER._replace(wanted="a number from -0.9 to 0.9", allows=lambda value: abs(value) <= 0.9)
_MOST_GROWTH = 10.0  # in log velocity, down to the latest time: far past any earth's, and well short of overflow


class _SurveyOptions(Options):
    model: str = key(
        choice("events", "sigmoid"), "events", "Planes and diffractors on a survey, or a reflectivity section."
    )
    survey: str = key(
        choice("line", "marine", "land"), "line", "line is a regular cube (t, h, x, y); the others need tfile=."
    )
    tfile: str | None = output_key("Write the trace headers here.")
    nt: int = key(COUNT, 500, "Time samples.")
    ot: float = key(NUMBER, 0.0, "First time.", "s")
    dt: float = key(POSITIVE, 0.004, "Time step.", "s")
    nx: int = key(COUNT, 128, "Bins along x.")
    ox: float = key(NUMBER, 0.0, "Survey x of the first bin.", "length")
    dx: float = key(POSITIVE, 12.5, "Bin size along x.", "length")
    ny: int | None = key(COUNT, None, "Rows of bins. Default: 1 for a line, else 32.")
    oy: float = key(NUMBER, 0.0, "Survey y of the first bin.", "length")
    dy: float | None = key(POSITIVE, None, "Spacing of the rows. Default: dx.", "length")
    rotate: float = key(NUMBER, 0.0, "Turn of the survey about its first bin.", "degrees")
    unit: str = key(TEXT, "m", "The length unit.")
    nh: int = key(COUNT, 24, "Line and marine: half-offsets.")
    oh: float = key(NON_NEGATIVE, 25.0, "The first of them.", "length")
    dh: float = key(POSITIVE, 25.0, "Their step.", "length")
    azimuth: float = key(NUMBER, 0.0, "Azimuth of a line's offsets, from its x axis.", "degrees")
    cables: int = key(COUNT, 4, "Marine: streamers.")
    lines: int = key(COUNT, 6, "Land: receiver lines that record each shot.")
    stations: int = key(COUNT, 8, "Land: stations from one line to the next.")
    shuffle: bool = key(FLAG, False, "Scramble the trace order; needs tfile=.")


class SynthOptions(_SurveyOptions, GridFileOptions, VelocityOptions):
    vel: Any = key(INPUT, "2000", VELOCITY_HELP, "length/s")
    gradient: float = key(
        NON_NEGATIVE, 0.0, "Make the velocity vel + gradient * depth; vel= is then one number.", "1/s"
    )
    eta: float = key(NUMBER, 0.0, "Anellipticity below top=; vel= is then one number.")
    top: float | None = key(
        NON_NEGATIVE,
        None,
        "Thickness of an isotropic layer of the velocity vel=, under which gradient= and eta= start. Default: to the "
        "lowest station.",
        "length",
    )
    datum: float = key(NUMBER, 0.0, "Elevation of time zero, and of the hilltops.", "length")
    relief: float = key(NON_NEGATIVE, 0.0, "Height of the hills that the stations stand on; needs tfile=.", "length")
    hills: float | None = key(POSITIVE, None, "Distance between hilltops. Default: 20 times the relief.", "length")
    seafloor: float = key(NON_NEGATIVE, 0.0, "Lower the receivers by this depth; needs tfile=.", "length")
    vfile: str | None = output_key("Write the rms velocity v(t) here, as vel= for later steps.")
    t0: list[float] | None = key(
        LIST, None, "Each plane's zero-offset time at the centre. Default: one at mid-record.", "s"
    )
    dip: list[float] | None = key(LIST, None, "Each plane's dip in depth. Default: 0.", "degrees")
    dipaz: list[float] | None = key(LIST, None, "The survey azimuth toward which it deepens. Default: 0.", "degrees")
    amp: list[float] | None = key(LIST, None, "Its amplitude at zero offset. Default: 1.")
    avo: list[float] | None = key(LIST, None, "The amplitude added per sin^2 of incidence. Default: 0.")
    radius: list[float] | None = key(
        LIST, None, "Make it a patch, which has faded to half this far from the centre. Default: 0, for none.", "length"
    )
    ptau: list[float] | None = key(LIST, None, "Each point diffractor's apex time.", "s")
    px: list[float] | None = key(LIST, None, "Its survey x. Default: the centre.", "length")
    py: list[float] | None = key(LIST, None, "Its survey y. Default: the centre.", "length")
    freq: float = key(POSITIVE, 25.0, "Peak frequency of the Ricker wavelet.", "Hz")
    spreading: bool = key(FLAG, False, "Let amplitudes fall as 1 / t.")
    noise: float = key(NON_NEGATIVE, 0.0, "Rms of added white noise.")
    statics: float = key(NON_NEGATIVE, 0.0, "Rms of the delay that each source and each receiver adds.", "s")
    noisy: float = key(
        _FRACTION, 0.0, f"Fraction of the receivers whose noise is {_NOISIER} times noise=, and at least 1."
    )
    ringing: float = key(
        _COEFFICIENT, 0.0, "Follow the wavelet with echoes a period apart, each the last times minus this."
    )
    multiples: float = key(
        _COEFFICIENT,
        0.0,
        "Add water-layer multiples and peg-legs: the earliest plane is a sea floor of this reflection coefficient.",
    )
    seed: int = key(INDEX, 0, "Of the noise, the statics, the shuffle and the sigmoid's beds.")

    @property
    def time(self) -> Axis:
        return Axis(self.nt, self.ot, self.dt, "Time", "s")

    @property
    def lowest(self) -> float:
        """The depth of the lowest station."""
        return self.relief + self.seafloor

    def check(self) -> None:
        check_anisotropy(self.eta, ETA)
        is_covered = self.top is None or self.top >= self.lowest
        require(is_covered, f"top={self.top} ends above the lowest station; give at least {self.lowest:g}")


def synth(run: Run, options: SynthOptions) -> Dataset:
    """Closed-form data, or the sigmoid model."""
    time, unit, seed, is_line = options.time, options.unit, options.seed, options.survey == "line"
    grid, numbers = _grid(run, options)
    check_fits(64 * time.n * (grid.x.n if options.model == "sigmoid" else 128), "the model", "lower nt= or nx=")
    if options.model == "sigmoid":
        return Dataset.new(run, [sigmoid(time, grid.x.n, options.freq, seed)], [time, grid_axes(grid, unit)[0]])
    is_regular = is_line and not options.shuffle
    require(options.tfile or is_regular, "this survey is irregular; give tfile= for its trace headers")
    require(options.tfile or not options.lowest, "the stations' elevations go in trace headers; give tfile=")
    offsets, order = Axis(options.nh, options.oh, options.dh, "Half-offset", unit), seed if options.shuffle else None
    design: Acquisition
    if is_line:
        design = surveys.line(grid, offsets, unit_vector(options.azimuth), order)
    elif options.survey == "marine":
        design = surveys.marine(grid, offsets, options.cables, order)
    else:
        design = surveys.land(grid, options.stations, options.lines, order)
    if options.lowest or options.datum:
        wavelength = options.hills or _HILLS * options.relief or 1.0
        design = surveys.OnHills(design, grid, options.datum, options.relief, wavelength, options.seafloor)
    near_surface = NearSurface(options.statics, options.noisy, seed, abs(grid.x.step))
    events = with_ringing(_events(run, grid, options), options.ringing, 1 / options.freq)
    events = [Delayed(event, near_surface) for event in events] if options.statics else events

    def noise(positions: Positions) -> Array:
        return np.where(near_surface.is_noisy(positions), max(_NOISIER * options.noise, 1), options.noise)

    blocks = record(events, design, time, options.freq, noise, seed, options.spreading, run.resources)
    if options.tfile:
        headers = NewHeaders(None, len(design), _header_rows(design, time), {"length_unit": unit})
        axes = [time, Axis(len(design), label="Trace")]
        return Dataset.new(run, blocks, axes, {"length_unit": unit}, trace_headers=headers)
    parameters = grid_parameters(grid, unit, "hxy" if offsets.n > 1 else "xyh") | {"azimuth": options.azimuth} | numbers
    if offsets.n > 1:
        return Dataset.new(run, blocks, [time, offsets, *grid_axes(grid, unit)], parameters)
    parameters |= vector_parameters(OffsetVectors([offsets.origin], [options.azimuth]))
    return Dataset.new(run, blocks, [time, *grid_axes(grid, unit), offsets], parameters)


def _grid(run: Run, options: SynthOptions) -> tuple[Grid, dict[str, Value]]:
    """With the keys that number its bins."""
    if options.grid is None:
        y = Axis(options.ny or (1 if options.survey == "line" else 32), options.oy, options.dy or options.dx)
        return Grid(Axis(options.nx, options.ox, options.dx), y, options.rotate), {}
    keys = GridKeys.among(options)._asdict()
    chosen = {name: value for name, value in keys.items() if value != options.keys[name].default}
    given = given_grid(run, options, GridKeys(**chosen))
    given.check_belongs(Description(unit=unit_symbol(options.unit)), "unit=")
    require(
        not given.bins.line, f"{given.bins.name} is a crooked line, and the surveys are straight; give a straight grid"
    )
    grid = given.bins.grid
    return replace(grid, y=replace(grid.y, step=grid.y.step or grid.x.step)), given.parameters(Header.of({}))


def _gradient_earth(given: Earth, time: Axis, options: SynthOptions) -> GradientEarth | AnisotropicEarth | None:
    gradient, surface, top = options.gradient, given.slowest, options.top or options.lowest
    if not (gradient or options.eta or top):
        return None
    require(
        np.allclose(given.rms.values, surface, rtol=1e-9),
        f"vel={options.vel} holds several velocities; with gradient=, eta= or topography, give one number, "
        "the velocity at the surface",
    )
    latest = max(abs(at) for at in (time.last, *(options.t0 or ()), *(options.ptau or ())))
    require(
        gradient * latest / 2 <= _MOST_GROWTH,
        f"gradient={gradient:g} is too steep for times to {latest:g} s; give it in 1/s, such as 0.6, and times in s",
    )
    require(
        all(abs(dip) <= 90 for dip in options.dip or ()),
        "dip= is past the vertical; with gradient=, give at most 90 degrees, and turn the plane with dipaz=",
    )
    if options.eta or top:
        return AnisotropicEarth(surface, gradient, options.eta, top, options.datum)
    return GradientEarth(surface, gradient)


def rms_velocity(run: Run, options: SynthOptions) -> Dataset:
    """From time zero, since rays bend above the first sample too."""
    time, unit = options.time, options.unit
    given = velocity_of(run, options, time, unit)
    earth = _gradient_earth(given, time, options)
    times = replace(time, n=max(math.ceil(time.last / time.step - 1e-6), 0) + 1, origin=0.0)
    check_fits(64 * times.n, "the velocity", "lower ot= or nt=")
    parameters: dict[str, Value] = {"content": "velocity", "label": "Rms velocity", "unit": f"{unit}/s" if unit else ""}
    parameters |= {"vtype": "rms", "rays": "curved" if earth else "straight"}
    if isinstance(earth, AnisotropicEarth):
        model = Earth.of(Field.everywhere(*earth.velocities(times.last)), INTERVAL).with_eta(
            Field.everywhere(*earth.etas)
        )
        parameters |= eta_parameters(model) | (
            datum_parameters(Datum(earth.datum, earth.surface)) if options.lowest else {}
        )
        return Dataset.new(run, [model.profile(times)], [times], parameters)
    return Dataset.new(run, [earth.rms(times.values) if earth else given.profile(times)], [times], parameters)


def _events(run: Run, grid: Grid, options: SynthOptions) -> list[Event]:
    given = velocity_of(run, options, options.time, options.unit)
    primaries = _primaries(given, grid.centre, options)
    require(not (options.radius and options.multiples), "multiples= needs whole planes; drop radius=")
    if options.radius:
        radii = filled(options.radius, sum(isinstance(event, Reflector) for event in primaries), "radius", "events")
        require(min(radii) >= 0, "radius= holds a negative distance; give 0 for a whole plane")
        patches = [
            Patch(event, grid.centre, radius) if radius else event
            for event, radius in zip(primaries, radii, strict=False)
        ]
        return patches + primaries[len(radii) :]
    if not options.multiples:
        return primaries
    planes = [(event.t0, number) for number, event in enumerate(primaries) if isinstance(event, Reflector)]
    require(planes, "multiples= needs a sea floor; give its time as the earliest of t0=")
    t0, floor = min(planes)
    return with_water_multiples(primaries, floor, options.multiples, given.slowest * t0 / 2)


def _primaries(given: Earth, centre: Array, options: SynthOptions) -> list[Event]:
    time = options.time
    apexes = options.ptau or []
    times = options.t0 or ([] if apexes else [(time.origin + time.last) / 2])

    def velocity(at: float) -> float:
        return float(given.profile(replace(time, n=1, origin=at))[0])

    def each(name: str, default: float, count: int) -> list[float]:
        return filled(getattr(options, name) or [default][:count], count, name, "events")

    planes = zip(
        times,
        *(each(name, default, len(times)) for name, default in (("dip", 0), ("dipaz", 0), ("amp", 1), ("avo", 0))),
        strict=True,
    )
    points = zip(apexes, each("px", centre[0], len(apexes)), each("py", centre[1], len(apexes)), strict=True)
    earth = _gradient_earth(given, time, options)
    if isinstance(earth, AnisotropicEarth):
        return [
            *(AnisotropicPlane(t0, dip, azimuth, amp, avo, earth, centre) for t0, dip, azimuth, amp, avo in planes),
            *(AnisotropicDiffractor(tau, np.array([x, y]), earth) for tau, x, y in points),
        ]
    if earth:
        return [
            *(GradientPlane(t0, dip, azimuth, amp, avo, earth, centre) for t0, dip, azimuth, amp, avo in planes),
            *(GradientDiffractor(tau, np.array([x, y]), earth) for tau, x, y in points),
        ]
    return [
        *(Plane(t0, dip, azimuth, amp, avo, velocity(t0), centre) for t0, dip, azimuth, amp, avo in planes),
        *(Diffractor(tau, np.array([x, y]), velocity(tau)) for tau, x, y in points),
    ]


def _header_rows(design: Acquisition, time: Axis) -> Iterator[Array]:
    survey = Survey(design)
    scalar = coordinate_scalars(np.abs(survey.bounds(0.0)).max() + survey.longest)
    for start, stop in spans(0, len(design), 2**14):
        yield header_rows(design.positions(start, stop), start + 1, scalar, time)
