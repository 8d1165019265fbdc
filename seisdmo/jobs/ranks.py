"""mpi=y: each rank does a share, and rank 0 combines them."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import SeisdmoError
from seisdmo.runtime.partition import Share
from seisdmo.runtime.resources import MB, Resources

from .assembly import Assembly

_MESSAGE_BYTES = 4 * MB  # the same on every rank, whatever memory each has


def _mpi() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as failure:
        raise SeisdmoError(
            f"mpi=y needs mpi4py and an MPI library ({str(failure).splitlines()[0]}); "
            'install the seisdmo[mpi] extra: pip install ".[mpi]" in a clone'
        ) from None
    return MPI


def neighbours() -> int:
    """How many ranks share this one's machine."""
    mpi = _mpi()
    return mpi.COMM_WORLD.Split_type(mpi.COMM_TYPE_SHARED).size


def own_share() -> Share:
    return Share(_mpi().COMM_WORLD.rank, _mpi().COMM_WORLD.size)


def _wait(request: Any) -> None:
    """Unlike a blocking call, this leaves the core to others and lets a signal through."""
    while not request.Test():
        time.sleep(0.002)


def combine(assembly: Assembly, blocks: Iterable[Array], resources: Resources) -> Iterator[Array] | None:
    """Do this rank's share, then give rank 0 the combined records. Other ranks send theirs and get None."""
    world, share = _mpi().COMM_WORLD, own_share()
    own, filled = resources.store(max(1, assembly.records_of(share)), assembly.width, 0.2), 0
    for block in blocks:
        own.commit(block.reshape(-1, assembly.width), filled)
        filled += block.size // assembly.width
    # No output is opened until every rank has got this far, so an abort leaves no file behind.
    _wait(world.Ibarrier())
    step = max(1, _MESSAGE_BYTES // (4 * assembly.width))

    def exchange() -> Iterator[Array]:
        for sender in range(share.total) if assembly.joined_by else [None]:
            for start, stop in spans(0, assembly.records_of(Share(sender or 0, share.total)), step):
                block = np.empty((stop - start, assembly.width), np.float32)
                if sender is None:
                    world.Reduce(own.fetch(start, stop), block, root=0)
                elif sender == share.number == 0:
                    block = own.fetch(start, stop)
                elif sender == share.number:
                    world.Send(own.fetch(start, stop), 0)
                elif share.number == 0:
                    world.Recv(block, sender)
                yield block

    if share.number == 0:
        return exchange()
    for _ in exchange():
        pass
    return None


def leave(status: int, report: Callable[[], None]) -> None:
    """End this rank; a failure ends them all."""
    mpi = _mpi()
    if status == 0:
        mpi.Finalize()
        return
    if mpi.COMM_WORLD.rank:
        time.sleep(2)  # a fault that every rank meets is then reported once, by rank 0
    report()
    with contextlib.suppress(Exception):
        time.sleep(0.1)  # lets the launcher pass the message on
        mpi.COMM_WORLD.Abort(status)
