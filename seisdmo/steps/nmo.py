"""seisdmo nmo."""

from seisdmo.core.earth import check_unit
from seisdmo.core.options import FLAG, POSITIVE, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import GeometryOptions, Prestack
from seisdmo.dataset.velocity import RayOptions
from seisdmo.formats.rsf.layout import cube_parameters
from seisdmo.formats.rsf.moveout_keys import mute_parameters
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_parameters
from seisdmo.processing.nmo import NormalMoveout


class NmoOptions(RayOptions, GeometryOptions):
    inv: bool = key(FLAG, False, "Undo the moveout.")
    smute: float = key(POSITIVE, 1.5, "Largest stretch t / tau kept.")


def nmo(data: Dataset, options: NmoOptions) -> Dataset:
    """Normal moveout, or its inverse."""
    prestack = Prestack(data, options)
    earth, inv = prestack.velocity(options), options.inv
    # Only a velocity that changes sideways needs to know where the traces lie along a crooked line.
    geometry = prestack.recorded if earth.lateral else prestack.unmoved
    survey = prestack.survey if earth.lateral else prestack.arrangement.as_shot
    # A fiftieth of the spread stands in for the trace spacing, which a gather lacks.
    check_unit(earth.mean, survey.longest / 50, prestack.time, prestack.unit)
    moveout = NormalMoveout(prestack.time, geometry, survey, earth, options.smute)
    parameters = mute_parameters(None if inv else moveout.mute) | (
        cube_parameters(prestack.cube) if prestack.cube else {}
    )
    parameters |= NO_USED_VELOCITY if inv else used_velocity_parameters(earth, prestack.time)
    blocks = moveout.stream(data.samples.read, inv, data.run.resources)
    return prestack.data.derive(blocks, [prestack.time, *data.axes[1:]], parameters)
