"""The frame of a script that draws diagrams for a flow: `python script.py NAME format=png > NAME.png`."""

import sys
from collections.abc import Callable

from matplotlib.figure import Figure

from .figure import encode
from .style import own_style


def draw_named(*diagrams: Callable[[Figure], None]) -> None:
    name, form = sys.argv[1], sys.argv[2].removeprefix("format=")
    with own_style():
        figure = Figure(figsize=(7, 4.5))
        {diagram.__name__: diagram for diagram in diagrams}[name](figure)
        sys.stdout.buffer.write(encode(figure, form))
