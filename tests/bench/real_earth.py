"""What lateral velocity costs, and the accuracy of curved rays beside Seismic Unix's on the same input."""

import shutil
from pathlib import Path

import numpy as np
from closed_forms import peaks, ricker
from dipping_planes import SHALE, stacked
from earths import GRADIENTS, UNDER_WATER, Gradient
from jobs import JOBS, KIRCHNEW, su_records
from scipy.interpolate import CubicSpline
from shell import Shell
from timing import measure, shell

from seisdmo import Axis, Cube, read_cube, write_cube

EARTH = Gradient(1600, 0.7)
BY_NAME = {job.name: job for job in JOBS}


def alternately(commands, repeats):
    """The best time of each. They take turns, so that a slow spell of the machine falls on all."""
    runs = [[measure(f"{command} threads=2 > out.rsf", 1) for command in commands] for _ in range(repeats)]
    return [min(each) for each in zip(*runs, strict=True)]


def lateral(_):
    print(
        "| Job, two threads | v(t) | ±15%, straight | ±15%, curved | Straight, direct | Peak MB | Beside |\n"
        + "|---" * 7
        + "|"
    )
    for name in ("kirchfast", "tslicemig 256 x 256"):
        job = BY_NAME[name]
        job.make(1)
        profile, (_, *midpoints) = read_cube("v.rsf"), read_cube("in.rsf").axes
        ends = [Axis(2, axis.origin, axis.last - axis.origin) for axis in midpoints]
        scales = np.array([0.85, 1.15]) if len(ends) == 1 else np.array([[0.85, 1.0], [1.0, 1.15]])
        write_cube("field.rsf", Cube(scales[..., None] * profile.samples, [*profile.axes, *ends]))
        sideways = job.command.replace("v.rsf", "field.rsf")
        commands = [job.command, sideways, f"{sideways} rays=curved", *[f"{sideways} method=direct"] * (len(ends) - 1)]
        _, straight, curved, *direct = alternately(commands, 3 if len(ends) == 1 else 1)
        usual = measure(f"{job.command} threads=2 > out.rsf", 5)
        beside = f"{straight.seconds / usual.seconds:.1f} and {curved.seconds / usual.seconds:.1f} times v(t)"
        if name == "kirchfast" and shutil.which(KIRCHNEW.needs):
            peer = KIRCHNEW.seconds()
            beside = f"{peer / straight.seconds:.1f} and {peer / curved.seconds:.1f} times sfkirchnew's {peer:.1f} s"
        times = " | ".join(f"{run.seconds:.2f} s" for run in (usual, straight, curved, *direct)) + " |" * (not direct)
        print(f"| {name} | {times} | {curved.megabytes:.0f} | {beside} |")


def through_su(command, sections, offsets):
    """Common-offset sections (offset, x, t) through a pipe of Seismic Unix's."""
    records = su_records(sections, offsets)
    records.tofile("in.su")
    shell(f"({command}) < in.su > out.su")
    return np.fromfile("out.su", records.dtype)


def accuracy(_):
    """Planes that are heard at about 1.5 s, in v = 1600 + 0.7 z."""
    print("| Job | Dip | Straight | Curved | Peer | Its result |\n" + "|---" * 6 + "|")
    time, half_offsets = Axis(900, 0, 0.004), 50.0 * np.arange(1, 21)
    write_cube("v.rsf", Cube(EARTH.rms(time.values), [time]))
    EARTH.interval(time.values).astype("f").tofile("interval.bin")
    x = Axis(512, -1600, 10)
    np.tile(EARTH.rms(time.values), (x.n, 1)).astype("f").tofile("rms.bin")
    taper = np.sin(np.pi / 2 * np.clip(np.minimum(np.arange(x.n), np.arange(x.n)[::-1]) / 30, 0, 1))[:, None] ** 2

    def row(job, dip, command, trace, expected, peer, theirs, amplitude=True):
        def described(samples):
            found, error = peaks(samples, time, expected, reach=0.09)
            return f"{f'{found[0]:.2f}, ' if amplitude else ''}{abs(error[0]):.1f} ms"

        ours = []
        for kind in ("straight", "curved"):
            shell(f"({command.format(keys=f'vel=v.rsf rays={kind}')}) < in.rsf > out.rsf")
            ours.append(described(read_cube("out.rsf").samples[trace]))
        result = described(theirs()) if shutil.which(peer) else "not on PATH"
        print(f"| {job} | {dip}° | {' | '.join(ours)} | {peer} | {result} |")

    for dip in (30, 45, 60):
        p = EARTH.slope(dip, 1.5)
        section = taper * ricker(time.values - EARTH.vertical_time(p, 1.5) - p * x.values[:, None])
        write_cube("in.rsf", Cube(section, [time, x]))

        def phase_shift(section=section):
            return through_su("sumigps dx=10 vfile=interval.bin nxpad=256", section[None], [0])["samples"][160]

        row("kirchfast", dip, "kirchfast {keys}", 160, 1.5, "sumigps", phase_shift)

        tau, middle = EARTH.normal_ray(dip, 1.5)
        coarse, at = np.linspace(x.origin, x.last, 129)[:, None], round((middle - x.origin) / x.step)
        arrivals = CubicSpline(coarse[:, 0], EARTH.reflection(tau, dip, coarse - half_offsets, coarse + half_offsets))
        traces = taper[..., None] * ricker(time.values - arrivals(x.values)[..., None])
        write_cube("in.rsf", Cube(traces, [time, Axis(20, 50, 50), x], {"layout": "hx"}))

        def kirchhoff(traces=traces):
            command = "sufrac phasefac=.25 | suktmig2d vfile=rms.bin dx=10 angmax=80"
            return through_su(command, traces[None, :, -1], [2000])["samples"][160]

        farthest = "seisdmo window f2=19 | seisdmo pstm {keys} angle=90 smute=3"
        row("pstm, offset 2 km", dip, farthest, 160, tau, "suktmig2d", kirchhoff, amplitude=False)

        def by_sudmovz(traces=traces, at=at):
            nodes = np.arange(0, 3.7, 0.1)
            picks = f"tnmo={','.join(f'{t:.1f}' for t in nodes)} vnmo={','.join(f'{v:.1f}' for v in EARTH.rms(nodes))}"
            command = (
                f"sunmo {picks} sscale=0 smute=3 | sudmovz cdpmin=1 cdpmax=512 dxcdp=10 noffmix=1 vfile=interval.bin"
            )
            moved = through_su(command, traces.swapaxes(0, 1), 2 * half_offsets)
            return moved["samples"][moved["header"][:, 5] == at + 1].mean(axis=0)

        t0 = EARTH.reflection(tau, dip, x.values[at], x.values[at])
        row("nmo, dmo3d, offsets to 2 km", dip, "seisdmo nmo {keys} | dmo3d {keys}", at, t0, "sudmovz", by_sudmovz)


def saddle(_):
    """The stack of planes at several times in a record, and their worst time error."""
    print("| Earth | Dip | Along the offset | At 45° | Across | With saddle=n: along | across |\n" + "|---" * 7 + "|")
    sh, records = Shell(Path.cwd()), [(1.0, 1.5, 2.5), (1.15, 1.7, 2.1), (1.3, 1.9, 2.3)]
    sh.starts_warm = False
    for name, earths, times in (
        ("gradients", GRADIENTS, records[:1]),
        ("eta", [SHALE], records[:1]),
        ("five layers, at 1.5 s", [UNDER_WATER], [[1.5]]),
        ("five layers, 1 to 2.5 s", [UNDER_WATER], records),
    ):
        for dip in (30, 45, 60):
            cells = []
            for azimuth, keys in ((0, ""), (45, ""), (90, ""), (0, "saddle=n"), (90, "saddle=n")):
                found = [stacked(sh, earth, dip, azimuth, keys, each) for earth in earths for each in times]
                amplitudes, errors = np.hstack(found)
                spread = f"{amplitudes.min():.2f} to {amplitudes.max():.2f}, mean {amplitudes.mean():.2f}"
                cells.append(f"{spread}; {np.abs(errors).max():.1f} ms")
            print(f"| {name} | {dip}° | {' | '.join(cells)} |", flush=True)
