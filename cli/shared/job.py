"""Runs a filter whole, as one part, or on MPI ranks."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from seisdmo.arrays import Array
from seisdmo.operator import Read, shifted
from seisdmo.partition import WHOLE, Share
from seisdmo.resources import Resources
from seisdmo.result import Recipe

from .session import Session

Work = Callable[[Share], Iterable[Array]]
_CONTENT_OF_EXTRA = {"fold": "fold", "semblance": "stack"}


def share_of(session: Session) -> Share:
    if session.shared["mpi"]:
        from .ranks import own_share

        return own_share()
    return session.shared["part"] or WHOLE


def run(session: Session, recipe: Recipe, work: Work, extra: str | None = None) -> None:
    """`extra` names the file for the fold or the stack."""
    share = share_of(session)
    if session.shared["part"]:
        _write_part(session, recipe, work, share, extra)
    elif session.shared["mpi"]:
        from .ranks import combine

        if (blocks := combine(recipe, work(share), session.resources)) is not None:
            deliver(session, recipe, blocks, extra)
    else:
        deliver(session, recipe, work(share), extra)


def deliver(session: Session, recipe: Recipe, blocks: Iterable[Array], extra: str | None) -> None:
    main = session.output(recipe.axes, recipe.pairs)
    beside = (
        session.output(recipe.axes, {**recipe.pairs, "content": _CONTENT_OF_EXTRA[recipe.last]}, path=extra)
        if extra
        else None
    )
    for result, other in recipe.finish(blocks, session.resources):
        main.write(result)
        if beside:
            beside.write(other)


def _write_part(session: Session, recipe: Recipe, work: Work, share: Share, extra: str | None) -> None:
    import os

    from seisdmo.formats.parts import Label

    assert session.data is not None
    parameters = {key: value for key, value in session.parameters.items() if key not in ("fold", "stack")}
    label = Label(session.program, share, parameters, session.data.identity(), recipe, extra and os.path.abspath(extra))
    blocks = work(share) if recipe.records_of(share) else [np.zeros(recipe.width, np.float32)]
    session.write(label.axes(), label.pairs(), blocks)


def by_panels(
    session: Session,
    read: Read,
    panels: int,
    traces: int,
    one: Callable[[int, Read, Resources, Share], Iterable[Array]],
) -> tuple[bool, Work]:
    """Work on separate panels of `traces` traces, and whether its shares are joined rather than summed.

    Shares take whole panels if there are enough to go round, and otherwise a share of each panel.
    """
    joined = panels >= share_of(session).total

    def work(share: Share) -> Iterator[Array]:
        start, stop = share.of(panels) if joined else (0, panels)
        for panel in range(start, stop):
            resources = session.resources.stage(panel - start, stop - start)
            yield from one(panel, shifted(read, panel * traces), resources, WHOLE if joined else share)

    return joined, work
