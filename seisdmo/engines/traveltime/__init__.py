"""Traveltime through an `Earth`, for NMO, mutes, DMO and every migration.

A leg runs from a point at two-way vertical time tau up to the surface, at a radius r from that point. Its time is

    the straight ray's, with the rms velocity as given (`straight`)
    + a correction, which the earth's law (`law`) gives, and a `table` holds.

A leg from a station off the datum has a shorter or longer straight ray, and the table then holds several levels.

So rough picks can spoil only the correction, and no sum knows which law it follows. `steps` is the same for kernels.
"""
