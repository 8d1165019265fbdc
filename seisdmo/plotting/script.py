"""The frame of a script that draws diagrams for a flow: `python script.py NAME format=png > NAME.png`."""

import sys
from collections.abc import Callable

from .style import import_matplotlib, own_style

import_matplotlib()

from matplotlib.figure import Figure  # noqa: E402

from .figure import encode  # noqa: E402


def draw_named(*diagrams: Callable[[Figure], None]) -> None:
    name, form = sys.argv[1], sys.argv[2].removeprefix("format=")
    with own_style():
        figure = Figure(figsize=(7, 4.5))
        {diagram.__name__: diagram for diagram in diagrams}[name](figure)
        sys.stdout.buffer.write(encode(figure, form))
