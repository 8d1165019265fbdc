from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.earth import check_unit
from seisdmo.core.errors import require
from seisdmo.core.options import POSITIVE, key, output_key
from seisdmo.dataset.dataset import Dataset
from seisdmo.processing.radon.gather import Separation
from seisdmo.processing.radon.survey import Multiples

from .gathers import GatherOptions, Gathers

_BELOW_WATER = 1400.0  # metres a second
_OF_SLOWEST, _WITHOUT_UNIT = 0.9, 0.6


class DemultipleOptions(GatherOptions):
    slower: float = key(
        POSITIVE, 0.045, "Least fraction by which a multiple is slower than vel=; it must exceed vel='s error."
    )
    vmin: float | None = key(
        POSITIVE,
        None,
        "Velocity of the slowest multiple. Default: a little under water's, or under vel='s slowest.",
        "length/s",
    )
    fmax: float | None = key(POSITIVE, None, "Highest frequency of the multiples. Default: 80 for ordinary data.", "Hz")
    multiples: str | None = output_key("Write what is subtracted here.")

    def check(self) -> None:
        require(self.slower < 0.5, f"slower={self.slower:g} is a fraction of the velocity; give 0.05 for 5%")


def demultiple(data: Dataset, options: DemultipleOptions) -> Dataset:
    """Subtract what is slower than the primaries, by a sparse Radon transform in each bin. It takes no NMO."""
    gathers = Gathers(data, options, "are left alone")
    data, earth, survey, time = gathers.data, gathers.earth, gathers.prestack.survey, gathers.data.time
    metres = METRES.get(unit_symbol(data.unit))
    vmin = min(_OF_SLOWEST * earth.slowest, _BELOW_WATER / metres) if metres else _WITHOUT_UNIT * earth.slowest
    if options.vmin:
        check_unit(options.vmin, None, time, data.unit, "vmin")
        require(options.vmin < earth.fastest, f"vmin={options.vmin:g} is above all of vel=; give the water's velocity")
    found = Multiples(time, gathers.order, gathers.highest_frequency(options.fmax), data.run.resources)
    found.find(data.samples.read, earth, survey, Separation(options.slower, options.vmin or vmin))
    multiples = data.derive(block for _, block in found.blocks())
    primaries = (data.samples.read(start, start + len(block)) - block for start, block in found.blocks())
    return data.derive(primaries).with_outputs(multiples=lambda: multiples)
