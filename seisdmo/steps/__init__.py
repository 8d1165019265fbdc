"""One module for each command, under its name: its options, and a function of a dataset and those options."""

import importlib
from collections.abc import Callable
from typing import Any

from seisdmo.core.options import Options


def find_step(name: str) -> tuple[Callable[..., Any], type[Options]]:
    """The function and the options that a command and its Python method share."""
    step = getattr(importlib.import_module(f"{__name__}.{name}"), name)
    return step, step.__annotations__["options"]
