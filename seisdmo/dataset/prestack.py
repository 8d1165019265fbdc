"""Where a dataset's traces were shot, and the grid and offset classes that a prestack step puts them on."""

from dataclasses import replace

from seisdmo.core.arrangement import KINDS, Arrangement
from seisdmo.core.axes import ONE, Axis, is_depth
from seisdmo.core.description import stacked
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Grid, GridKeys
from seisdmo.core.mutes import muted
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import COUNT, NON_NEGATIVE, NON_ZERO, NUMBER, POSITIVE, TEXT, Options, choice, key
from seisdmo.core.stations import Stations
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Datum
from seisdmo.engines.parts.split import SPLITS
from seisdmo.formats.rsf.layout import OTHER, read_regular_cube
from seisdmo.formats.tfile.geometry import HeaderGeometry, Losses

from .bins import measure_bins
from .dataset import UNCHANGED, Dataset, HeadOptions, LayoutOptions, Parameters, Work
from .grid import GivenGrid, GridFileOptions, given_grid
from .topography import datum_parameters, topography_of
from .trace_headers import use_summary
from .velocity import VelocityOptions, velocity_of


class GeometryOptions(HeadOptions, LayoutOptions):
    """Where the traces lie."""

    azimuth: float | None = key(
        NUMBER, None, "Azimuth of the offsets; only without head=. Default: the header's, or 0.", "degrees"
    )


_ONE_LINE = 1e-3  # of a bin: the most that the rows of a cube may span


class GridOptions(GeometryOptions, GridFileOptions):
    """The output's bins."""

    nx: int | None = key(COUNT, None, "Bins along x. Default: enough to cover the midpoints.")
    ox: float | None = key(NUMBER, None, "Survey x of the first bin's centre. Default: from the midpoints.", "length")
    dx: float | None = key(NON_ZERO, None, "Bin size along x. Default: a regular cube's own.", "length")
    ny: int | None = key(COUNT, None, "Rows of bins.")
    oy: float | None = key(NUMBER, None, "Survey y of the first bin's centre.", "length")
    dy: float | None = key(NON_ZERO, None, "Spacing of the rows. Without it the grid is one row.", "length")
    rotate: float | None = key(
        NUMBER, None, "Turn of the grid about its first bin. Default: 0, or along a 2-D line.", "degrees"
    )
    survey: str | None = key(
        choice(*KINDS), None, "Image the traces as a 2-D line, or as an area. Default: as the midpoints lie."
    )


class ClassOptions(GridOptions):
    """The output's bins and offset classes."""

    nh: int | None = key(COUNT, None, "Number of half-offset classes. Default: none, for a stack.")
    oh: float | None = key(NON_NEGATIVE, None, "Half-offset at the first class's centre. Default: dh / 2.", "length")
    dh: float | None = key(POSITIVE, None, "Half-offset across a class. Default: enough to cover them all.", "length")

    def check(self) -> None:
        is_unset = self.oh is None and self.dh is None
        require(self.nh or is_unset, "oh= and dh= describe offset classes; give their number, nh=")


class SplitOptions(Options):
    """How a prestack job is divided, among parts and in time."""

    split: str | None = key(
        choice(*SPLITS),
        None,
        "What parts and ranks divide among them. Default: whichever should end sooner.",
        is_stream=True,
    )
    checkpoint: str | None = key(
        TEXT._replace(name="FOLDER"),
        None,
        "Keep finished work in this folder, and go on from it when run again.",
        is_stream=True,
    )
    interval: float | None = key(
        POSITIVE, None, "Time between checkpoints. Default: 600, or more if they are slow.", "s", is_stream=True
    )

    def check(self) -> None:
        require(self.checkpoint or not self.interval, "interval= is the time between checkpoints; give checkpoint= too")


def grid_for(data: Dataset, options: GridOptions) -> GivenGrid:
    given = given_grid(data.run, options, GridKeys.among(options))
    given.check_belongs(data.description, data.name)
    return given


class Prestack:
    """The geometry of `data`. For an adjoint, `data` is an image, and the geometry that of the traces to be made.

    With a `datum`, legs start at the stations, as `topography` describes them.
    `geometry`, `recorded` and `survey` are in the coordinates of the bins, which may follow a crooked line.
    """

    def __init__(
        self,
        data: Dataset,
        options: GeometryOptions,
        is_image: bool = False,
        takes_depth: bool = False,
        datum: Datum | None = None,
    ) -> None:
        self.time = data.vertical if takes_depth else data.time
        self.data = data = data.with_head(options.head, not is_image)
        self._bins = bins = options if isinstance(options, GridOptions) else GridOptions()
        self.cube, self._given = None, None if bins.grid is None else grid_for(data, bins)
        self.unmoved: Acquisition  # as it was shot, with the mutes from before any NMO
        if data.trace_headers:
            use_summary(data.run, data.trace_headers)
        self.datum, self.topography = datum, topography_of(data, datum) if datum else None
        if data.trace_headers:
            dx = (
                self._given.bins.grid.x.step
                if self._given
                else bins.dx or (data.header.number("d2", 0.0) if is_image else None)
            )
            self.unmoved = HeaderGeometry(
                data.trace_headers, dx, data.elevations if self.topography else data.moveout_elevations
            )
            data.run.parameters["head"] = f"{self.unmoved.checksum:08x}"
        else:
            self.cube = read_regular_cube(data.header, options.layout, options.half, options.azimuth)
            self.unmoved = muted(self.cube, data.cube_mute)
        self.unit, self._moved = data.unit, muted(self.unmoved, data.moveout)
        # A cube on a crooked line has been straightened already.
        line = self._given.bins.line if self._given and not (self.cube and data.header.get("line_x")) else None
        self.arrangement = Arrangement(self._moved, bins.survey, *self._rows_and_turn(is_image), line)
        has_mutes = not (is_image or is_depth(self.time))
        if has_mutes and isinstance(self.unmoved, HeaderGeometry) and self.unmoved.removes_samples:
            losses = Losses(self.unmoved, self._moved, data.samples, self.time)
            data.samples.watchers.append(losses.note)
            if data.run.part.total == 1:  # a part keeps to its own traces
                data.samples.before_passing = losses.sample_unread
            data.run.reports.append(losses.report)

    def _rows_and_turn(self, is_image: bool) -> tuple[bool, bool]:
        """Whether the grid has rows, and a direction of its own."""
        data, has_rows = self.data, self._bins.dy is not None
        if self._given:
            return self._given.bins.grid.y.n > 1, bool(self.cube) or not self._given.bins.line
        if self.cube:
            return has_rows or (self.cube.axis("y") or ONE).n > 1, True
        if is_image and self._bins.dx is None:  # the input's own grid
            return any(axis.label == "y" and axis.n > 1 for axis in data.axes), not data.header.get("line_x")
        return has_rows, self._bins.rotate is not None

    @property
    def geometry(self) -> Acquisition:
        return self.arrangement.arranged(self._moved)

    @property
    def recorded(self) -> Acquisition:
        """With the mutes from before any NMO."""
        return self.arrangement.arranged(self.unmoved)

    @property
    def survey(self) -> Survey:
        return self.arrangement.survey

    def stations(self) -> Stations:
        are_placed = not isinstance(self.unmoved, HeaderGeometry) or self.unmoved.has_coordinates
        return Stations(self.arrangement.as_shot, are_placed)

    def velocity(self, options: VelocityOptions, grid: Grid | None = None) -> Earth:
        places = self.data.places(lambda: self.recorded)
        earth = velocity_of(self.data.run, options, self.time, self.unit, places, grid, self.data, self.datum)
        return earth.under(self.topography)

    def datum_parameters(self) -> Parameters:
        return datum_parameters(self.datum) if self.datum else {}

    def grid(self, needs_azimuths: bool = True) -> Grid:
        """Only a plain stack of each bin does without the directions of the offsets."""
        if isinstance(self.unmoved, HeaderGeometry):
            self.unmoved.check_placed(self.survey.dimensions, needs_azimuths)
        if self._given:
            grid = self._given.bins.grid
            is_row = grid.y.n == 1 and self.survey.dimensions < 2  # on an area, it is one row among others
            return replace(grid, y=replace(grid.y, step=0.0 if is_row else grid.y.step or grid.x.step))
        given = GridKeys.among(self._bins)._asdict()
        for name in "xy":
            own = self.cube.axis(name) if self.cube else None
            if own and given[f"d{name}"] is None and (own.n > 1 or (name == "x" and self.data.header.get("d3"))):
                given[f"d{name}"] = own.step or None
        rows = self.cube.axis("y") if self.cube else None
        if (
            rows
            and self._bins.ny == 1
            and not self._bins.dy
            and abs(rows.last - rows.origin) < _ONE_LINE * abs(given["dx"] or 0)
        ):
            given["dy"] = None  # they are one line, shot again, and no area
        if self.cube and given["rotate"] is None:
            given["rotate"] = self.cube.rotate
        return self.arrangement.cover(GridKeys(**given))

    def offsets(self, options: ClassOptions) -> Axis | None:
        return self.survey.covering_offsets(options.nh, options.oh, options.dh, self.unit) if options.nh else None

    def numbering(self) -> Parameters:
        """The keys that number the bins of an output, and say what line they follow. A cube's own still hold."""
        if self._given:
            return self._given.parameters(self.data.header)
        if not isinstance(self.unmoved, HeaderGeometry):
            return {}
        return self.unmoved.bin_keys(self.arrangement.line, self.data.header)

    def image(
        self,
        work: Work,
        time: Axis,
        members: Axis | None,
        grid: Grid,
        product: str,
        parameters: Parameters = UNCHANGED,
        classes: OffsetClasses | None = None,
    ) -> Dataset:
        """A stack; or gathers, whose `members` are half-offsets or number these `classes`.

        `product` is what the gathers would be.
        """
        layout = "xy" if not members else f"{OTHER}xy" if members.label == "Class" else "hxy"
        parameters = {
            **self.numbering(),
            **self.datum_parameters(),
            "product": product if members else stacked(product),
            **parameters,
        }
        image = self.data.on_grid(work, grid, layout, [time, members] if members else [time], parameters)
        counted = classes or (OffsetClasses.regular(members) if members else None)
        return image.with_bins(
            grid, lambda part: measure_bins(self.data, self.survey, self.recorded, grid, counted, part)
        )

    def grid_of_image(self, has_members: bool) -> Grid:
        """For an adjoint: the grid that the keys describe, or else the input's own, which in gathers follows axis 2."""
        header = self.data.header
        if self._bins.dx is None and self._bins.grid is None:
            is_own = GridKeys.among(self._bins).is_empty
            require(is_own, "give the whole grid with dx=, or none of it to use the input's")
            x, y = (header.spaced_axis(number + has_members) for number in (2, 3))
            return Grid(x, y if y.n > 1 else replace(y, step=0.0), header.number("rotate", 0.0))
        return self.grid()

    def check_image(self, grid: Grid, members: int) -> None:
        wanted, traces = grid.size * members, self.data.samples.traces
        remedy = "give the grid and the classes that made it" if members > 1 else "give the grid that made it"
        require(wanted == traces, f"the grid has {wanted} traces and the input has {traces}; {remedy}")
