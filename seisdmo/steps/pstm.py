from dataclasses import replace

from seisdmo.core.axes import Axis, output_times
from seisdmo.core.description import IMAGE_GATHERS
from seisdmo.core.earth import check_unit
from seisdmo.core.offset_classes import AzimuthOptions
from seisdmo.core.options import POSITIVE, key, output_key
from seisdmo.dataset.dataset import Dataset, OutputTimeOptions
from seisdmo.dataset.prestack import ClassOptions, Prestack, SplitOptions
from seisdmo.dataset.spacing import check_aperture
from seisdmo.dataset.topography import DatumOptions, datum_after_moveout
from seisdmo.dataset.velocity import RayOptions
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.formats.rsf.class_keys import coverage_parameters, definition_parameters
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, mute_parameters, vector_parameters
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_parameters
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.runtime.operator import Filtered, Operator

from .nmo import NormalMoveout
from .record_end import with_early_ends_faded


class PstmOptions(
    RayOptions, ClassOptions, AzimuthOptions, MigrationOptions, DatumOptions, SplitOptions, OutputTimeOptions
):
    dtau: float | None = key(POSITIVE, None, "Output time step. Default: the input's.", "s")
    fold: str | None = output_key("Write here how many live traces to a bin lie near each output sample.")


def pstm(data: Dataset, options: PstmOptions) -> Dataset:
    """Prestack Kirchhoff time migration, to an image (ny, nx, ntau) or, given nh, naz or ovt, gathers (ny, nx, class, ntau)."""
    prestack, run = Prestack(data, options, datum=datum_after_moveout(data, options)), data.run
    time, grid, offsets = prestack.time, prestack.grid(), prestack.offsets(options)
    earth = prestack.velocity(options, grid)
    check_unit(earth.mean, prestack.survey.spacing, time, prestack.unit)
    check_aperture([options.aperture], prestack.survey.spacing)
    tau = output_times(time, options.dtau or time.step, options.ntau, options.tau0)
    survey, mute = prestack.survey, prestack.data.moveout
    if mute:  # what NMO muted is gone, and must not count as live
        survey = prestack.arrangement.survey_of(prestack.unmoved)
        amute = min(filter(None, (options.amute, mute.amute)), default=None)
        options = replace(options, smute=min(options.smute, mute.smute), amute=amute)
    classes = options.classes(survey, offsets, grid.rotate)
    migration = PrestackMigration(time, tau, survey, grid, earth, options, classes, options.split)
    operator: Operator = with_early_ends_faded(migration, time)
    members, parameters = offsets, NO_USED_VELOCITY
    if classes:
        members = offsets if offsets and not options.has_azimuths else Axis(classes.count, label="Class")
        parameters = used_velocity_parameters(earth, tau, data.header) | coverage_parameters(
            migration.coverage(), members
        )
    if classes and options.has_azimuths:
        parameters |= vector_parameters(OffsetVectors.of(*classes.mean_vectors(survey, grid.rotate)))
        parameters |= definition_parameters(classes.tile, options.reciprocal, offsets, options.azimuths)
    if mute:
        # A header records one v(t), which is not all of a lateral field.
        undone = earth if earth.lateral else mute.earth
        undone = undone.under(mute.earth.topography if prestack.topography else None)
        moveout = NormalMoveout(time, prestack.recorded, survey, undone, mute.smute, mute.amute)
        operator, parameters = Filtered(migration, moveout.undone), parameters | mute_parameters(None)
    image = prestack.image(operator, tau, members, grid, IMAGE_GATHERS, parameters, classes)
    if run.part.number > 0:  # every part knows all the geometry, so the first writes the fold
        return image
    return image.with_outputs(fold=lambda: image.holding("fold", migration.fold(run.resources)))
