"""The datum that a step's options give, and the stations that its legs then start from."""

from seisdmo.core.earth import check_unit
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import NUMBER, POSITIVE, Options, key
from seisdmo.core.topography import Datum, Topography
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.tfile.statics import HeaderStatics

from .dataset import Dataset


class DatumOptions(Options):
    datum: float | None = key(
        NUMBER, None, "Elevation from which times and vel= count; each leg then starts at its own station.", "length"
    )
    vrep: float | None = key(POSITIVE, None, "Replacement velocity between the stations and the datum.", "length/s")

    def check(self) -> None:
        require((self.datum is None) == (self.vrep is None), "elevations need both datum= and vrep=; give the other")

    @property
    def given_datum(self) -> Datum | None:
        return None if self.datum is None or self.vrep is None else Datum(self.datum, self.vrep)


def datum_parameters(datum: Datum | None) -> dict[str, Value]:
    return {"datum": datum.elevation, "vrep": datum.vrep} if datum else {"datum": "", "vrep": ""}


def datum_after_moveout(data: Dataset, options: DatumOptions) -> Datum | None:
    """For a step that undoes any NMO: by default that from which it was applied. Gathers in bins stand on it."""
    ground = data.moveout_ground
    return options.given_datum or (ground.datum if ground and (data.trace_headers or data.header.get("head")) else None)


def datum_of_statics(data: Dataset) -> Datum | None:
    """That which elevation statics have taken its traces to."""
    if data.moveout_ground:
        return data.moveout_ground.shifted_to
    if data.trace_headers and (keys := data.trace_headers.keys).get("vrep"):
        return Datum(keys.number("datum", 0), keys.number("vrep", 1))
    known = data.description  # a stack's traces have no tstat to say so
    return Datum(known.datum, known.vrep) if known.datum is not None and known.vrep else None


def topography_of(data: Dataset, datum: Datum) -> Topography | None:
    """Of data with their trace headers. None if all is as it would be without a datum."""
    if not (headers := data.trace_headers):
        raise SeisdmoError(
            f"datum= needs the stations' elevations, and {data.name} has no trace headers; give head=, with selev and "
            "gelev, or drop datum= and vrep="
        )
    check_unit(datum.vrep, None, data.time, data.unit, "vrep")
    lowest, highest, mean = data.elevations.for_imaging(datum.elevation)
    farthest = max(abs(datum.elevation - lowest), abs(datum.elevation - highest))
    require(
        2 * farthest / datum.vrep < max(data.time.last, data.time.n * data.time.step),
        f"the stations lie from {lowest:g} to {highest:g}, so far from datum={datum.elevation:g} that the way there "
        f"and back is longer than the record; check datum=, vrep= and scalel",
    )
    shifted_to = datum_of_statics(data)
    if not (shifted_to or data.moveout_ground):
        if (earlier := data.description.datum) is not None:
            shifted_to = Datum(earlier, datum.vrep)
            warn(f"statics have taken {data.name} to the datum {earlier:g}; they are undone as if with this vrep=")
        elif not HeaderStatics(headers).are_ours and headers.sample()[:, INDEX["tstat"]].any():
            warn(
                f"tstat says that {data.name} has had statics, which stay; if they led to a datum, say which with "
                "seisdmo put datum= vrep="
            )
    is_flat = {lowest, highest, (shifted_to or datum).elevation} == {datum.elevation}
    return None if is_flat else Topography(datum, lowest, highest, mean, shifted_to)
