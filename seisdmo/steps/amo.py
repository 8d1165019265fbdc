from seisdmo.amo.operator import Cubes, Moveout, StretchOptions, check_half_offsets, offset_vector
from seisdmo.core.axes import spacing_of
from seisdmo.core.earth import check_unit
from seisdmo.core.errors import require
from seisdmo.core.options import FLAG, LIST, REQUIRED, Options, filled, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.velocity import SaddleOptions, check_earth, velocity_of
from seisdmo.formats.rsf.layout import length_unit, midpoint_axes, panel_grid
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, at_vectors, read_vectors
from seisdmo.runtime.operator import Panels


class _VectorOptions(Options):
    h1: list[float] | None = key(
        LIST, None, "Each input cube's half-offset. Default: as seisdmo bin recorded.", "length"
    )
    az1: list[float] | None = key(
        LIST, None, "Its azimuth from axis 2 toward axis 3. Default: as recorded, or 0.", "degrees"
    )
    h2: list[float] = key(LIST, REQUIRED, "The output's half-offset; 0 is DMO.", "length")
    az2: list[float] | None = key(LIST, None, "Its azimuth. Default: 0 for every cube.", "degrees")


class AmoOptions(_VectorOptions, StretchOptions, SaddleOptions):
    adj: bool = key(FLAG, False, "y applies the adjoint, from h2 back to h1.")


def amo(data: Dataset, options: AmoOptions) -> Dataset:
    """Azimuth moveout of NMO-corrected common-offset cubes, in log time and wavenumber."""
    time, (x, y), adj = data.time, midpoint_axes(data.header, 2), options.adj
    cubes, spacing = data.samples.traces // (x.n * y.n), spacing_of([x, y])
    recorded = read_vectors(data.header, cubes, before=adj)
    h1, az1 = options.h1 or recorded.half_offsets, options.az1 or recorded.azimuths or [0.0]
    require(h1, "h1= is missing; give the input's half-offset, or make the cubes with seisdmo bin nh=")
    first = OffsetVectors(filled(h1, cubes, "h1", "cubes"), filled(az1, cubes, "az1", "cubes"))
    second = OffsetVectors(
        filled(options.h2, cubes, "h2", "cubes"), filled(options.az2 or [0.0], cubes, "az2", "cubes")
    )
    unit = length_unit(data.header, [x, y])
    check_half_offsets(first.half_offsets + second.half_offsets, spacing)
    if options.vmin:
        check_unit(options.vmin, spacing, time, unit, "vmin")
    earth = None
    if options.has_velocity:
        from seisdmo.formats.tfile.of_cube import cube_of

        grid = panel_grid(cube_of(data.header), 0, x, y)
        earth = velocity_of(data.run, options, time, unit, data.places(on_axes=True), grid, data)
        check_earth(earth, spacing, time, unit)
        earth = earth.averaged_under(grid, time)
    shared = Cubes(time, x, y, options, earth, max(map(abs, first.half_offsets + second.half_offsets)))

    def moveout(cube: int) -> Moveout:
        h1, h2 = (offset_vector(each.half_offsets[cube], each.azimuths[cube]) for each in (first, second))
        return Moveout(shared, h1, h2, adj)

    now, before = (first, OffsetVectors([], [])) if adj else (second, first)
    return data.derive(Panels(cubes, x.n * y.n, x.n * y.n, moveout), *at_vectors([time, *data.axes[1:]], now, before))
