"""Calls the kernels of the fast sum, with work arrays that each thread keeps."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up_to_odd
from seisdmo.engines.prestack.tables import Stations
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Workspace

from .beam_tables import SEGMENT, TAPS, BeamTimes, Lattices
from .image_points import TARGET, ImagePoints
from .lattices import count_of

_aim = Kernel("seisdmo.pstm.beam_kernels", "aim")
_form_beams = Kernel("seisdmo.pstm.beam_kernels", "form_beams")
_add_beams = Kernel("seisdmo.pstm.beam_kernels", "add_beams")


class Beams(NamedTuple):
    """Of some groups of one grade."""

    centres: Stations
    lattices: Lattices
    times: BeamTimes
    boxes: Array
    seams: Array  # for each bin of the direct band, the vector of image times from which on it reads the beam
    samples: Array


class BeamSteps:
    def __init__(self, image: ImagePoints) -> None:
        self._image, self._work = image, Workspace()

    def aim(self, beams: Beams, group: int) -> tuple[Array, Array]:
        """A target for each point of the group's boxes, and zeros for their images. It fills in the group's seams."""
        targets, size = np.empty(count_of(beams.boxes[group]).sum(), TARGET), np.zeros(1, np.int64)
        tables = beams.centres, group, beams.boxes[group], beams.lattices, self._image, beams.times
        _aim(*tables, beams.seams, targets, size, self._positions()[0])
        return targets, self._zeros("images", int(size[0]))

    def between_images_and_beams(self, beams: Beams, group: int, targets: Array, images: Array, models: bool) -> None:
        tables = beams.centres, group, beams.boxes[group], beams.lattices, self._image, beams.times
        _form_beams(*tables, targets, images, beams.samples, self._positions()[0], self._scratch(), models)

    def between_beams_and_bins(self, beams: Beams, segments: Array, sums: Array, models: bool) -> None:
        line = self._work.take("line", SEGMENT + TAPS, round_up_to_odd(beams.times.size, LANES))
        work = line, self._zeros("beam", beams.times.size), self._positions(), self._scratch()
        tables = beams.centres, beams.boxes, beams.lattices, self._image, beams.times
        _add_beams(*tables, beams.seams, beams.samples, segments, sums, *work, models)

    def _zeros(self, name: str, size: int) -> Array:
        values = self._work.take(name, size)
        values.fill(0)
        return values

    def _positions(self) -> Array:
        return self._work.take("positions", 2, self._image.every.slowness2.shape[1] + 2 * LANES)

    def _scratch(self) -> Array:
        return self._work.take("scratch", (2 + LANES) * LANES)
