"""Velocity files, read as vel= reads them, among data whose numbering is known."""

import contextlib
import tempfile
import warnings
from pathlib import Path

import numpy as np
from shell import packed_rsf

from seisdmo import Axis
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.core.geometry import turned
from seisdmo.formats.velocity.reading import read_velocity

CORNER = np.array([450000.0, 6780000.0])
TIME = Axis(21, 0.0, 0.1)


class TurnedSurvey:
    """Inlines from 1001 and crosslines from 2001, turned by 30 degrees. CDPs count along the first inline."""

    line, has_coordinates = None, True

    def __init__(self, lean=0.0):
        self.lean = lean

    def of_lines(self, ilines, xlines):
        rows, columns = np.asarray(ilines) - 1001, np.asarray(xlines) - 2001
        return CORNER + turned(np.column_stack([12.5 * columns + self.lean * rows, 25.0 * rows]), 30)

    def of_cdps(self, cdps):
        return self.of_lines(np.full(len(cdps), 1001), 2000 + np.asarray(cdps))

    def bounds(self):
        corners = self.of_lines([1001, 1001, 1100, 1100], [2001, 2100, 2001, 2100])
        return np.array([corners.min(axis=0), corners.max(axis=0)])


SURVEY = TurnedSurvey()


def read(content, places=SURVEY, vtype=None, unit="m", warns=False):
    """A warning is a failure, unless it is expected."""
    strict = warnings.catch_warnings(action="error", category=SeisdmoWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.nullcontext() if warns else strict:
        path = Path(folder, "velocities")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_velocity(str(path), unit, folder, [], places, vtype)


def rsf(samples, header):
    return packed_rsf(np.asarray(samples, float), header)


_WORDS = dict(cdp=21, sx=73, sy=77, gx=81, gy=85, cdpx=181, cdpy=185, iline=189, xline=193)
_SHORT_WORDS = dict(trid=29, scalco=71, ns=115, dt=117)


def segy_of(traces, text="", dt=20000, **words):
    """Big-endian IEEE SEG-Y in metres, written without the package."""
    traces = np.asarray(traces, ">f4")
    start = bytearray(f"C 1 {text}".ljust(3200).encode("cp037") + bytes(400))
    for byte, value in ((3217, dt), (3221, traces.shape[1]), (3225, 5), (3255, 1)):
        start[byte - 1 : byte + 1] = value.to_bytes(2, "big")
    headers = np.zeros((len(traces), 240), np.uint8)
    for word, value in (dict(trid=1, ns=traces.shape[1], dt=dt) | words).items():
        byte, width = (_WORDS[word], 4) if word in _WORDS else (_SHORT_WORDS[word], 2)
        stored = np.rint(np.broadcast_to(value, len(traces))).astype(f">i{width}")
        headers[:, byte - 1 : byte - 1 + width] = stored.view(np.uint8).reshape(-1, width)
    return bytes(start) + np.hstack([headers, traces.view(np.uint8)]).tobytes()
