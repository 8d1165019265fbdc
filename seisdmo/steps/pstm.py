from dataclasses import replace

from seisdmo.core.axes import Axis, output_times
from seisdmo.core.description import GATHERS, IMAGE_GATHERS
from seisdmo.core.earth import Earth, check_unit
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.offset_classes import AzimuthOptions
from seisdmo.core.options import COUNT, FAST, FLAG, NUMBER, POSITIVE, key, output_key
from seisdmo.core.topography import DatumOptions
from seisdmo.dataset.dataset import OF_CLASSES, OF_TRACES_AND_BINS, Dataset, OutputTimeOptions
from seisdmo.dataset.prestack import ClassOptions, Prestack, SplitOptions
from seisdmo.dataset.run import Run
from seisdmo.dataset.spacing import check_aperture
from seisdmo.dataset.topography import datum_after_moveout, datum_parameters
from seisdmo.dataset.velocity import RayOptions
from seisdmo.formats.rsf.class_keys import coverage_parameters, definition_parameters, read_definition
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, mute_parameters, vector_parameters
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_parameters
from seisdmo.pstm.coverage import class_coverage, local_fold
from seisdmo.pstm.imager import PstmSumOptions
from seisdmo.pstm.operator import PrestackMigration, PrestackModelling
from seisdmo.pstm.plan import Plan
from seisdmo.runtime.operator import Filtered, Operator

from .nmo import NormalMoveout
from .record_end import with_early_ends_faded

# Parts of 68bc417 know none of these, and merge with today's that leave them at their defaults.
_LATER_KEYS = ("oaz", "reciprocal", "norm", "adj")


class PstmOptions(
    RayOptions, ClassOptions, AzimuthOptions, PstmSumOptions, DatumOptions, SplitOptions, OutputTimeOptions
):
    dtau: float | None = key(POSITIVE, None, "Output time step. Default: the input's.", "s")
    fold: str | None = output_key("Write here how many live traces to a bin lie near each output sample.")
    adj: bool = key(FLAG, True, "n applies the adjoint, modelling the traces that head= describes.")
    nt: int | None = key(COUNT, None, "With adj=n: time samples of the traces. Default: to the end of the image.")
    ot: float | None = key(NUMBER, None, "With adj=n: their first time. Default: the image's.", "s")
    dt: float | None = key(POSITIVE, None, "With adj=n: their time step. Default: the image's.", "s")

    def check(self) -> None:
        require(self.adj or not self.fold, "fold= belongs to adj=y; drop it")
        has_times = any(each is not None for each in (self.nt, self.ot, self.dt))
        require(
            not (self.adj and has_times), "nt=, ot= and dt= belong to adj=n; for the image give ntau=, tau0= and dtau="
        )


def pstm(data: Dataset, options: PstmOptions) -> Dataset:
    """Prestack Kirchhoff time migration, to an image (ny, nx, ntau) or gathers (ny, nx, class, ntau)."""
    for name in _LATER_KEYS:
        if getattr(options, name) == options.keys[name].default:
            data.run.parameters.pop(name, None)
    return _migrated(data, options) if options.adj else _modelled(data, options)


def _noted(plan: Plan, run: Run) -> Plan:
    """Parts must agree on the sum that they made. Those of 68bc417 made the direct one, and do not say so."""
    run.parameters.pop("method", None)
    if plan.two_levels:
        run.parameters["method"] = FAST
    return plan


def _earth(prestack: Prestack, options: PstmOptions, grid: Grid) -> Earth:
    earth = prestack.velocity(options, grid)
    check_unit(earth.mean, prestack.survey.spacing, prestack.time, prestack.unit)
    check_aperture([options.aperture], prestack.survey.spacing)
    return earth


def _migrated(data: Dataset, options: PstmOptions) -> Dataset:
    prestack, run = Prestack(data, options, datum=datum_after_moveout(data, options)), data.run
    time, grid, offsets = prestack.time, prestack.grid(), prestack.offsets(options)
    earth = _earth(prestack, options, grid)
    tau = output_times(time, options.dtau or time.step, options.ntau, options.tau0)
    survey, mute = prestack.survey, prestack.data.moveout
    if mute:  # what NMO muted is gone, and must not count as live
        survey = prestack.arrangement.survey_of(prestack.unmoved)
        amute = min(filter(None, (options.amute, mute.amute)), default=None)
        options = replace(options, smute=min(options.smute, mute.smute), amute=amute)
    classes = options.classes(survey, offsets, grid.rotate)
    plan = _noted(Plan(time, tau, survey, grid, earth, options, classes), run)
    migration = PrestackMigration(plan, options.split)
    operator: Operator = with_early_ends_faded(migration, time)
    members, parameters = offsets, NO_USED_VELOCITY
    if classes:
        members = offsets if offsets and not options.has_azimuths else Axis(classes.count, label="Class")
        parameters = used_velocity_parameters(earth, tau, data.header) | coverage_parameters(
            class_coverage(plan), members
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
    return image.with_outputs(fold=lambda: image.holding("fold", local_fold(plan, run.resources)))


def _modelled(image: Dataset, options: PstmOptions) -> Dataset:
    require(options.head or image.header.get("head"), "adj=n needs head=, to say which traces to make")
    tau, members, datum = image.time, image.header.axis(2), options.given_datum
    is_own = all(
        given in (None, own)
        for given, own in ((options.ntau, tau.n), (options.tau0, tau.origin), (options.dtau, tau.step))
    )
    require(
        is_own,
        f"ntau=, tau0= and dtau= differ from those of {image.name}; give the traces' times as nt=, ot= and dt=",
    )
    if members.label == "Class" and not (options.nh or options.has_azimuths):
        recorded = read_definition(image.header)
        require(
            recorded, f"{image.name} does not record how its classes were made; give the same ovt=, or naz= and nh="
        )
        options = replace(options, **recorded)
    # The traces have had no NMO, and only those statics that their own headers record.
    image = image.derive(image.samples, parameters=mute_parameters(None) | (datum_parameters(None) if datum else {}))
    prestack = Prestack(image, options, is_image=True, datum=datum)
    prestack.time = time = output_times(tau, options.dt or tau.step, options.nt, options.ot)
    offsets = prestack.offsets(options) or (image.header.spaced_axis(2) if members.label == "Half-offset" else None)
    grid = prestack.grid_of_image(bool(offsets) or options.has_azimuths)
    classes = options.classes(prestack.survey, offsets, grid.rotate)
    prestack.check_image(grid, classes.count if classes else 1)
    plan = _noted(Plan(time, tau, prestack.survey, grid, _earth(prestack, options, grid), options, classes), image.run)
    parameters = {"product": GATHERS, **image.cleared(*OF_TRACES_AND_BINS, *OF_CLASSES, "used_vel", "layout")}
    return prestack.data.derive(PrestackModelling(plan), [time, Axis(plan.traces, label="Trace")], parameters)
