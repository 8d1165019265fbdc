"""Keywords from a step's options, and those options from a call's keywords."""

import functools
from collections.abc import Callable
from typing import Any

from seisdmo.core.errors import require
from seisdmo.core.options import Function, Options, with_keywords
from seisdmo.dataset.run import ResourceOptions
from seisdmo.steps import find_step

_PYTHON_NAMES = {"vel": "velocity"}


def keywords_of(name: str, *but: str) -> Callable[[Function], Function]:
    """Gives a function a step's keywords and, if it has none, the step's description."""

    def decorate(function: Function) -> Function:
        step, options = find_step(name)
        keys = [key for key in (options.keys | ResourceOptions.keys).values() if not (key.is_stream or key.name in but)]
        function.__doc__ = function.__doc__ or step.__doc__
        return with_keywords({_PYTHON_NAMES.get(key.name, key.name): key for key in keys})(function)

    return decorate


def method_of(name: str, *but: str) -> Callable[[Function], Function]:
    """As `keywords_of`, at the method's first use, so that a class does not load every program."""

    def decorate(function: Any) -> Any:
        return _OnFirstUse(lambda: keywords_of(name, *but)(function))

    return decorate


class _OnFirstUse:
    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = functools.cache(make)

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self._make().__get__(instance, owner)


def resources_from(keywords: dict[str, Any]) -> ResourceOptions:
    return ResourceOptions(**{name: keywords.get(name) for name in ResourceOptions.keys})


def options_from(declared: type[Options], keywords: dict[str, Any]) -> Any:
    given = {name: value for name, value in keywords.items() if name not in ResourceOptions.keys}
    for name, key in declared.keys.items():
        remedy = "drop it, and take any second output from the result"
        require(not (key.is_stream and name in given), f"{name}= belongs to the command alone; {remedy}")
        if keyword := _PYTHON_NAMES.get(name):
            require(name not in given, f"there is no keyword {name}; pass it as the first argument, {keyword}")
            given[name] = given.pop(keyword, None)
    return declared(**given)
