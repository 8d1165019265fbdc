"""Small surveys with field-like headers, written as RSF and a tfile without the package."""

import numpy as np
import segyio
from segy_files import ricker
from shell import warned

from seisdmo import read_cube
from seisdmo.dataset.prestack import GeometryOptions
from seisdmo.dataset.run import Run
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.steps.info import info
from seisdmo.traces.in_memory import as_dataset

NT, EAST, NORTH = 200, 450000, 6780000


def put_traces(sh, data, name="in", tfile="", **words):
    rows = np.zeros((len(data), len(INDEX)), np.int64)
    for word, values in ({"trid": 1} | words).items():
        rows[:, INDEX[word]] = np.rint(values)
    sh.put(f"{name}_h.rsf", rows, f"length_unit=m {tfile}")
    sh.put(f"{name}.rsf", data, f"head={name}_h.rsf label2=Trace")


def words_of(cube):
    """Its trace headers, by word."""
    return dict(zip(INDEX, read_cube(cube.header["head"]).samples.T, strict=True))


class Shots:
    """An end-on line with a flat event of amplitude 1 at 0.5 s under 2000 m/s. It stacks to 58 bins of 12.5 m."""

    shot, channel = np.divmod(np.arange(288), 12)
    source, receiver = 1000 + 25.0 * shot, 1050 + 25.0 * (shot + channel)
    cdp = (source + receiver - 2025) / 25

    @classmethod
    def flat(cls, t0=0.5):
        return ricker(np.hypot(t0, (cls.receiver - cls.source) / 2000))

    @classmethod
    def put(cls, sh, data=None, **words):
        usual = dict(sx=EAST + cls.source, gx=EAST + cls.receiver, sy=NORTH, gy=NORTH, cdp=cls.cdp)
        usual |= dict(offset=cls.receiver - cls.source)
        put_traces(sh, cls.flat() if data is None else data, **(usual | words))


class Stack:
    """10 inlines by 14 crosslines, in bins of 12.5 by 25 m. The event's time tells each trace from the others."""

    row, column = np.divmod(np.arange(140), 14)
    data = ricker(0.3 + 0.0003 * np.arange(140))

    def __init__(self, turn=30, iline=(1001, 2), xline=(2001, 1), side=1):
        self.iline, self.xline = iline[0] + iline[1] * self.row, xline[0] + xline[1] * self.column
        self.cdp = 50 * self.iline + self.xline
        self.place = EAST + 1j * NORTH + (12.5 * self.column + 25j * side * self.row) * np.exp(1j * np.radians(turn))

    def put(self, sh, data=None, **words):
        usual = dict(iline=self.iline, xline=self.xline, cdp=self.cdp, scalco=-100)
        usual |= dict(cdpx=100 * self.place.real, cdpy=100 * self.place.imag)
        put_traces(sh, self.data if data is None else data, **(usual | words))


def exported(sh, line, geometry=True):
    """What segyio finds in the export of a pipe."""
    done = sh(f"{line} | seisdmo segywrite > out.sgy")
    with segyio.open(sh.folder / "out.sgy", ignore_geometry=not geometry) as file:
        bytes_of = dict(cdp=21, offset=37, scalco=71, sx=73, sy=77, gx=81, gy=85, x=181, y=185, iline=189, xline=193)
        found = {word: file.attributes(byte)[:] for word, byte in bytes_of.items()}
        scale = np.where(found["scalco"] < 0, -1 / found["scalco"], found["scalco"])
        for name, (x, y) in dict(place=("x", "y"), source=("sx", "sy"), receiver=("gx", "gy")).items():
            found[name] = (found[x] + 1j * found[y]) * scale
        return found | dict(samples=file.trace.raw[:], offsets=file.offsets, binary=dict(file.bin), said=done.messages)


def info_of(traces):
    """What seisdmo info says of data in memory."""
    return warned(info, as_dataset(traces, Run("seisdmo info")), GeometryOptions())[0]
