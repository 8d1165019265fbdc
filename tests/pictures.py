import io

import matplotlib.image


def is_picture(raw):
    """A PNG file with more in it than a frame."""
    return matplotlib.image.imread(io.BytesIO(raw))[..., :3].std() > 0.05
