"""The benchmark's jobs: an input, our command, its accuracy, and the peers' commands for the same work."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from closed_forms import direction, peaks, slope
from timing import measure, shell

from seisdmo import Axis, Cube, read_cube, read_geometry, write_cube
from seisdmo.formats.segy.trace_keys import INDEX, STATIONS

LAND = (
    "seisdmo synth survey=land tfile=h.rsf nx=160 ny=180 lines=8 stations=8 nt=500 t0=1.4 dip=30 noise=0.01 shuffle=y"
)
CROSS_SPREADS = (
    "seisdmo synth survey=land tfile=h.rsf nx=96 ny=96 dx=20 lines=8 stations=10 nt=400 t0=0.7,1.1 dip=0,25 freq=20"
)
CROSS_SPREADS_GRID = "nx=96 ox=0 dx=20 ny=96 oy=0 dy=20"
CURVED = "rays=curved"
IN_A_GRADIENT = "vel=rising.rsf rays=curved"


@dataclass
class Peer:
    name: str
    needs: str
    seconds: Callable[[], float]


@dataclass
class Job:
    """`make` takes a factor on the number of traces. `curved` holds the keys that bend the command's rays."""

    name: str
    make: Callable[[int], object]
    command: str
    accuracy: Callable[[], str]
    peers: tuple = ()
    repeats: int = 5
    grows: bool = True
    curved: str = ""
    was_always_straight: bool = False  # at 68bc417


def piped(name, command, times=1, prepare=lambda: None):
    def seconds():
        prepare()
        return times * measure(f"{command} > peer.out", 1).seconds

    return Peer(name, command.split()[0], seconds)


def event_at(seconds):
    def accuracy():
        cube = read_cube("out.rsf")
        middle = cube.samples[tuple(n // 2 for n in cube.samples.shape[:-1])]
        amplitude, error = peaks(middle, cube.axes[0], seconds(cube) if callable(seconds) else seconds)
        return f"amplitude {amplitude[0]:.3f}, {abs(error[0]):.2f} ms"

    return accuracy


def zero_offset(nt, nx, ny, top):
    def make(scale):
        shell(
            f"seisdmo synth nh=1 oh=0 nt={nt} nx={nx * (scale if ny == 1 else 1)} "
            f"ny={ny * (scale if ny > 1 else 1)} t0=1 noise=0.001 > in.rsf"
        )
        write_cube("v.rsf", Cube(np.linspace(1500, top, nt), [Axis(nt, 0, 0.004)]))

    return make


def su_records(sections, offsets, microseconds=4000):
    """Common-offset sections (offset, x, t), as Seismic Unix holds them."""
    records = np.zeros(sections.shape[:2], [("header", "i4", 60), ("samples", "f4", sections.shape[2])])
    records["samples"], words = sections, records["header"]
    words[..., 5], words[..., 9] = np.arange(1, sections.shape[1] + 1), np.reshape(offsets, (-1, 1))
    words[..., 7], words[..., 28], words[..., 29] = 1, sections.shape[2] << 16, microseconds
    return records


def as_su():
    su_records(read_cube("in.rsf").samples.transpose(1, 0, 2), 50 * np.arange(1, 49)).tofile("in.su")


def madagascar_amo():
    shell("sfstretch rule=L dens=2 < in.rsf | sffft1 | sffft3 axis=2 | sffft3 axis=3 > peer.rsf")
    shell("sffkamo h1=500 f1=30 h2=600 f2=10 < peer.rsf > shift.rsf")
    shell(
        "sfadd mode=prod shift.rsf < peer.rsf | sffft3 axis=3 inv=y | sffft3 axis=2 inv=y | sffft1 inv=y "
        "| sfstretch rule=L dens=2 inv=y > back.rsf"
    )


def timed(work):
    def seconds():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return seconds


def tutorial():
    from tutorial_kirchhoff import tutorial_migration

    section, velocity = read_cube("in.rsf").samples, read_cube("v.rsf").samples.astype(float)
    tutorial_migration(section[:2], 0.0, 0.004, 12.5, velocity)
    return timed(lambda: tutorial_migration(section, 0.0, 0.004, 12.5, velocity))()


def ktmig(runs, nt, dt, nx, dx):
    def prepare():
        geometry = read_geometry("h.rsf")
        for name, points in {
            "s": geometry.source,
            "g": geometry.receiver,
            "c": (geometry.source + geometry.receiver) / 2,
        }.items():
            points.astype("f").tofile(f"{name}.bin")
            Path(f"{name}.rsf").write_text(f"n1=1 n2={len(points)} data_format=native_complex esize=8 in={name}.bin")
        write_cube("v.rsf", Cube(np.full((nx, nt), 2000.0), [Axis(nt, 0, dt), Axis(nx, 0, dx)]))

    command = f"sfktmig vrms=v.rsf sxsy=s.rsf gxgy=g.rsf cxcy=c.rsf apx={nx} < in.rsf"
    if runs == 1:
        return piped("sfktmig", command, prepare=prepare)
    return piped(f"sfktmig, 4 runs scaled to {runs}", " > peer.out; ".join([command] * 4), runs / 4, prepare)


def lumley(scale):
    shell(
        f"seisdmo synth tfile=h.rsf nt=2000 dt=0.002 nx={128 * scale} dx={25 / scale} nh=48 t0=2 noise=0.001 > in.rsf"
    )


def suktmig2d():
    """It takes one offset at a time."""

    def prepare():
        traces = read_cube("in.rsf").samples.reshape(128, 48, -1)
        for offset in (5, 17, 29, 41):
            su_records(traces[None, :, offset], [50 * (offset + 1)], 2000).tofile(f"{offset}.su")
        np.full(traces[:, 0].shape, 2000, "f").tofile("rms.bin")

    runs = (f"suktmig2d vfile=rms.bin dx=25 angmax=60 < {offset}.su" for offset in (5, 17, 29, 41))
    return piped("suktmig2d, 4 offsets scaled to 48", " > peer.out; ".join(runs), 12, prepare)


def strayed(scale):
    """Moves the stations of in.rsf by up to 3 m each way. More traces shoot the survey again."""
    traces, headers, rng = read_cube("in.rsf"), read_cube("h.rsf"), np.random.default_rng(0)
    rows, a_metre = np.tile(headers.samples, (scale, 1, 1)), -headers.samples[0, INDEX["scalco"]]
    pegs, numbers = np.unique(headers.samples[:, STATIONS].reshape(-1, 2), axis=0, return_inverse=True)
    for own in rows:
        own[:, STATIONS] = (pegs + np.rint(a_metre * rng.uniform(-3, 3, pegs.shape)))[numbers.ravel()].reshape(-1, 4)
    count = Axis(len(traces.samples) * scale, label="Trace")
    write_cube("h.rsf", Cube(rows.reshape(count.n, -1), [headers.axes[0], count], headers.header))
    write_cube("in.rsf", Cube(np.tile(traces.samples, (scale, 1)), [traces.axes[0], count], traces.header))


def off_their_pegs(scale):
    """58,000 cross-spread traces."""
    shell(
        "seisdmo synth survey=land tfile=all.rsf nx=96 ny=96 dx=20 lines=5 stations=8 nt=500 t0=0.7,1.4 dip=0,25 "
        "noise=0.01 | seisdmo window n2=58000 tfile=h.rsf > in.rsf"
    )
    strayed(scale)


def moved_off_their_pegs(scale):
    off_their_pegs(scale)
    shell("seisdmo nmo vel=2000 < in.rsf > moved.rsf")


def field_files(_):
    shell(f"{CROSS_SPREADS} noise=0.01 > in.rsf")
    shell("seisdmo segywrite format=1 < in.rsf > in.sgy; seisdmo segywrite su=y < in.rsf > in.su")


def best_velocity():
    scan = read_cube("out.rsf")
    return f"peak at {scan.axes[1].values[scan.samples[64, :, 125].argmax()]:g} m/s for 2000"


def fixed_spread(_):
    shell("seisdmo synth tfile=h.rsf nt=1000 nx=32 nh=128 > /dev/null")
    headers, (source, receiver) = (
        read_cube("h.rsf"),
        np.meshgrid(100 * np.arange(32), 25 * np.arange(128), indexing="ij"),
    )
    headers.samples[:, [20, 21, 23, 11]] = np.stack(
        [np.ones(4096), source.ravel(), receiver.ravel(), np.zeros(4096)], axis=1
    )
    write_cube("h.rsf", headers)
    lag = np.pi * 25 * (0.004 * np.arange(1000) - np.hypot(2, (source - receiver).reshape(-1, 1) / 2000))
    write_cube(
        "in.rsf", Cube((1 - 2 * lag**2) * np.exp(-(lag**2)), [Axis(1000, 0, 0.004), Axis(4096)], {"head": "h.rsf"})
    )


def dipping(t0, dip, h=(0, 0)):
    """The time of synth's plane at the middle trace, which is half a bin past the centre."""
    p = slope(dip, 0, 2000)
    return np.sqrt((t0 + 6.25 * p[0]) ** 2 - (p @ h) ** 2)


KIRCHNEW = piped("sfkirchnew", "sfkirchnew velocity=v.rsf < in.rsf")
SU = "cdpmin=1 cdpmax=2000 dxcdp=12.5 noffmix=48"
COSFT = "sfcosft sign2=1 sign3=1 < in.rsf | {} | sfcosft sign2=-1 sign3=-1"
PYLOPS = Path(__file__).with_name("pylops_kirchhoff.py")
JOBS = [
    Job(
        "kirchfast",
        zero_offset(1500, 2000, 1, 3500),
        "kirchfast vel=v.rsf < in.rsf",
        event_at(1.0),
        (KIRCHNEW,),
        9,
        curved=CURVED,
    ),
    Job(
        "kirchfast scheme=paper",
        zero_offset(1500, 2000, 1, 3500),
        "kirchfast vel=v.rsf scheme=paper < in.rsf",
        lambda: "not true-amplitude",
        (KIRCHNEW, Peer("the tutorial algorithm", "python", tutorial)),
        9,
        False,
    ),
    Job(
        "tslicemig 256 x 256",
        zero_offset(500, 256, 256, 2500),
        "tslicemig vel=v.rsf < in.rsf",
        event_at(1.0),
        (piped("sfstolt", COSFT.format("sfstolt vel=2000")),),
        curved=CURVED,
    ),
    Job(
        "tslicemig 128 x 128",
        zero_offset(500, 128, 128, 2500),
        "tslicemig vel=v.rsf < in.rsf",
        event_at(1.0),
        (piped("sfgazdag", COSFT.format("sfgazdag velocity=v.rsf")),),
        grows=False,
    ),
    Job(
        "tslicemig scan, 9 velocities x 4 slices",
        zero_offset(500, 256, 256, 2500),
        "tslicemig v0=1600 dv=100 nv=9 tau0=1 ntau=4 < in.rsf",
        lambda: "",
        grows=False,
    ),
    Job(
        "amo",
        lambda scale: shell(
            f"seisdmo synth nh=1 oh=500 azimuth=30 ot=0.4 nx=256 ny={256 * scale} t0=1.4 "
            "dip=30 noise=0.001 | seisdmo nmo vel=2000 > in.rsf"
        ),
        "amo h1=500 az1=30 h2=600 az2=10 < in.rsf",
        event_at(dipping(1.4, 30, 600 * direction(10))),
        (Peer("sffkamo's chain", "sffkamo", timed(madagascar_amo)),),
        9,
        curved=IN_A_GRADIENT,
        was_always_straight=True,
    ),
    Job(
        "dmo3d",
        lambda scale: shell(
            f"seisdmo synth nt=1000 nx=2000 ny={scale} dy=1e-6 nh=48 t0=2 dip=30 noise=0.001 "
            "| seisdmo nmo vel=2000 smute=99 | seisdmo put nmo_vel= d4=1e-6 > in.rsf"
        ),
        "dmo3d vel=1500 ny=1 < in.rsf",
        event_at(dipping(2, 30)),
        (
            piped("sudmotx", f"sudmotx {SU} offmax=2400 vrms=1500 < in.su", prepare=as_su),
            piped("sudmofk", f"sudmofk {SU} vdmo=1500 < in.su"),
        ),
        curved=IN_A_GRADIENT,
    ),
    Job(
        "dmo3d land",
        moved_off_their_pegs,
        f"dmo3d vel=2000 {CROSS_SPREADS_GRID} < moved.rsf",
        event_at(0.7),
        curved=IN_A_GRADIENT,
    ),
    Job(
        "dmo3d land, method=slice",
        moved_off_their_pegs,
        f"dmo3d vel=2000 {CROSS_SPREADS_GRID} method=slice < moved.rsf",
        event_at(0.7),
        repeats=1,
        grows=False,
    ),
    Job(
        "regularize",
        lambda _: shell(f"{CROSS_SPREADS} | seisdmo nmo vel=2000 > in.rsf"),
        f"seisdmo regularize {CROSS_SPREADS_GRID} < in.rsf",
        event_at(0.7),
        (
            Peer(
                "dmo3d", "dmo3d", lambda: measure(f"dmo3d vel=2000 {CROSS_SPREADS_GRID} < in.rsf > peer.rsf", 1).seconds
            ),
        ),
        repeats=2,
        grows=False,
        curved=IN_A_GRADIENT,
        was_always_straight=True,
    ),
    Job(
        "mvasemb",
        lumley,
        "mvasemb v0=1425 dv=50 nv=48 nx=128 ox=0 dx=25 dtau=0.016 ntau=256 < in.rsf",
        best_velocity,
        (ktmig(48, 256, 0.016, 128, 25),),
        curved=IN_A_GRADIENT,
    ),
    Job(
        "pstm",
        lumley,
        "seisdmo pstm vel=2000 nx=128 ox=0 dx=25 < in.rsf",
        event_at(2.0),
        (ktmig(1, 2000, 0.002, 128, 25), suktmig2d()),
        grows=False,
        curved=IN_A_GRADIENT,
    ),
    Job(
        "pstm land",
        off_their_pegs,
        "seisdmo pstm vel=2000 nx=24 ox=720 dx=20 ny=24 oy=720 dy=20 < in.rsf",
        event_at(0.7),
        curved=IN_A_GRADIENT,
    ),
    Job(
        "pstm, fixed spread",
        fixed_spread,
        "seisdmo pstm vel=2000 nx=256 ox=0 dx=12.5 < in.rsf",
        event_at(2.0),
        (piped("PyLops", f"python {PYLOPS}"),),
        grows=False,
    ),
    Job(
        "nmo",
        field_files,
        "seisdmo nmo vel=2000 < in.rsf",
        lambda: "",
        (piped("sunmo", "sunmo vnmo=2000 < in.su"),),
        7,
        grows=False,
        curved=IN_A_GRADIENT,
    ),
    Job(
        "segyread",
        field_files,
        "seisdmo segyread tfile=t.rsf < in.sgy",
        lambda: "",
        (piped("sfsegyread", "sfsegyread tfile=t.rsf < in.sgy"),),
        7,
        grows=False,
    ),
]
