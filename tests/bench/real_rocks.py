"""What eta and topography cost beside curved rays, and our accuracy on Seismic Unix's anisotropic data."""

import shutil

import numpy as np
from closed_forms import peaks
from earths import Gradient
from jobs import IN_A_GRADIENT, su_records
from real_earth import BY_NAME, alternately
from rocks import hills
from timing import shell

from seisdmo import Axis, Cube, read_cube, read_geometry, write_cube
from seisdmo.formats.segy.trace_keys import INDEX

ETA = "eta=0.12"
DATUM = "datum=450 vrep=1600 head=hills.rsf"
SPARSE_SCAN = "mvasemb v0=1425 dv=25 nv=96 nx=8 ox=200 dx=400 dtau=0.016 ntau=256 < in.rsf"


def put_hills():
    """The same stations, under 150 m of relief."""
    headers, geometry = read_cube("h.rsf"), read_geometry("h.rsf")
    for word, points in (("selev", geometry.source), ("gelev", geometry.receiver)):
        headers.samples[:, INDEX[word]] = np.rint(10 * (450 - hills(*points.T)))
    headers.samples[:, INDEX["scalel"]] = -10
    write_cube("hills.rsf", headers)


def rocks(_):
    print("| Job, two threads | Curved rays | With eta | With 150 m of relief |\n" + "|---" * 4 + "|")
    time = Axis(1500, 0, 0.004)
    write_cube("rising.rsf", Cube(Gradient(1600, 0.5).rms(time.values), [time]))
    for name in ("kirchfast", "tslicemig 256 x 256", "nmo", "pstm land", "pstm", "mvasemb", "mvasemb, 8 panels"):
        job = BY_NAME[name.partition(",")[0]]
        job.make(1)
        command = f"{SPARSE_SCAN if ',' in name else job.command} {job.curved}"
        has_stations = job.curved == IN_A_GRADIENT
        if has_stations:
            put_hills()
        curved, *others = alternately([command, f"{command} {ETA}", *[f"{command} {DATUM}"] * has_stations], 5)
        costs = [f"{run.seconds:.2f} s, {run.seconds / curved.seconds - 1:+.0%}" for run in others]
        print(f"| {name} | {curved.seconds:.2f} s | {' | '.join([*costs, ''][:2])} |")
    print("\n| neta | Seconds | Times that of one eta |\n" + "|---" * 3 + "|")
    counts = (1, 4, 12)
    # Each scan is centred on 0.12.
    scans = [f"{SPARSE_SCAN} {IN_A_GRADIENT} eta0={0.13 - 0.01 * count:.2f} deta=0.02 neta={count}" for count in counts]
    runs = alternately(scans, 2)
    for count, run in zip(counts, runs, strict=True):
        print(f"| {count} | {run.seconds:.1f} | {run.seconds / runs[0].seconds:.1f} |")


def anisotropy(_):
    """susynlvfti's elastic medium, with delta = 0 and so eta = epsilon, in v = 1600 + 0.7 z."""
    if not (shutil.which("susynlvfti") and shutil.which("sumigpsti")):
        print("susynlvfti and sumigpsti are not on PATH")
        return
    print(
        "| eta | Dip | kirchfast | sumigpsti | pstm, to 2 km of offset | kirchfast without eta |\n" + "|---" * 6 + "|"
    )
    earth, time, x, at, tau = Gradient(1600, 0.7), Axis(900, 0, 0.004), Axis(500, 0, 10.0), 100, 1.2
    write_cube("v.rsf", Cube(earth.interval(time.values), [time]))
    earth.interval(time.values).astype("f").tofile("v.bin")
    for eta in (0.05, 0.12, 0.2):
        np.full(time.n, eta, "f").tofile("eta.bin")
        for dip in (0, 30, 50):
            ends = [
                (x.values[at] + along * np.cos(np.radians(dip)), earth.depth(tau) + along * np.sin(np.radians(dip)))
                for along in (-700, 900)
            ]
            reflector = ";".join(f"{place / 1000:.6f},{depth / 1000:.6f}" for place, depth in ends)
            shell(
                f"susynlvfti nt={time.n} dt={time.step} nxm={x.n} dxm=0.01 nxo=5 dxo=0.5 v00=1.6 dvdz=0.7 fpeak=25 "
                f"delta=0 epsilon={eta} l=0.25 ref='1:{reflector}' verbose=0 > in.su"
            )
            sections = np.fromfile("in.su", su_records(np.zeros((1, 1, time.n)), [0]).dtype)["samples"]
            sections = sections.reshape(x.n, 5, -1).swapaxes(0, 1)
            write_cube("in.rsf", Cube(sections, [time, x, Axis(5, 0, 250.0)], {"layout": "xh"}))
            su_records(sections[:1], [0]).tofile("zero.su")
            shell("sumigpsti dx=10 vnfile=v.bin vfile=v.bin etafile=eta.bin nxpad=300 < zero.su > out.su")
            theirs = np.fromfile("out.su", su_records(sections[:1], [0]).dtype)["samples"][at]

            def ours(command):
                shell(f"{command} vel=v.rsf vtype=interval < in.rsf > out.rsf")
                return read_cube("out.rsf").samples

            images = (
                ours(f"kirchfast eta={eta}")[0, at],
                theirs,
                ours(f"seisdmo pstm eta={eta} angle=90 smute=4 nx=1 ox={x.values[at]} nh=5 oh=0 dh=250"),
                ours("kirchfast")[0, at],
            )
            errors = (f"{np.abs(peaks(image, time, tau, reach=0.2)[1]).max():.1f} ms" for image in images)
            print(f"| {eta} | {dip}° | {' | '.join(errors)} |")
