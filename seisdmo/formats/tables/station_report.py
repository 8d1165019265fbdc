"""The table in which a step lists what it has found at each station."""

from collections.abc import Iterator, Mapping

from seisdmo.core.arrays import Array
from seisdmo.core.stations import NAMES, Stations


def station_lines(stations: Stations, chosen: Array, columns: Mapping[str, Array]) -> Iterator[bytes]:
    """As CSV. `chosen` are the numbers of the stations to list, and the columns have a value for every station."""
    yield f"station,x,y,{','.join(columns)}\n".encode()
    for number in chosen:
        values = [*stations.places[number].round(6), *(column[number].round(3) for column in columns.values())]
        yield f"{NAMES[stations.sides[number]]},{','.join(f'{value + 0.0:.12g}' for value in values)}\n".encode()
