"""The datum that a step's options give, and the stations that its legs then start from."""

from seisdmo.core.earth import check_unit
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.topography import Datum, DatumOptions, Topography
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.tfile.statics import HeaderStatics

from .dataset import Dataset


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
    return Topography.of(datum, lowest, highest, mean, data.time, shifted_to)
