"""Gives a function the keywords, defaults and help that a step's options declare."""

import functools
import importlib
import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Any, TypeVar

from seisdmo.core.errors import require
from seisdmo.core.options import REQUIRED, Key, Options
from seisdmo.dataset.run import ResourceOptions

Function = TypeVar("Function", bound=Callable[..., Any])
_PYTHON_NAMES = {"vel": "velocity"}


def find_step(name: str) -> tuple[Callable[..., Any], type[Options]]:
    """A command's function, and its options."""
    step = getattr(importlib.import_module(f"seisdmo.steps.{name}"), name)
    return step, step.__annotations__["options"]


def keywords_of(name: str, *but: str) -> Callable[[Function], Function]:
    """Shows a step's keys in place of the function's `**keys`, or ahead of a `**` argument of any other name."""

    def decorate(function: Function) -> Function:
        step, options = find_step(name)
        keys = [key for key in (options.keys | ResourceOptions.keys).values() if not (key.is_stream or key.name in but)]
        keywords = {_PYTHON_NAMES.get(key.name, key.name): key for key in keys}
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        added = [_parameter(keyword, key) for keyword, key in keywords.items() if keyword not in signature.parameters]
        shown = signature.replace(parameters=[*own, *added, *[rest] * (rest.name != "keys")])
        lines = [f"    {keyword}: {key.meaning}" for keyword, key in keywords.items() if key.axis < 2]
        text = "\n".join([inspect.cleandoc(function.__doc__ or step.__doc__ or ""), "", "Keywords:", *lines])
        function.__signature__, function.__doc__ = shown, text  # type: ignore[attr-defined]
        return function

    return decorate


def _parameter(keyword: str, key: Key) -> Parameter:
    annotation: Any = {list: Sequence[float], object: Any}.get(key.kind.type, key.kind.type)
    if key.default is REQUIRED:
        return Parameter(keyword, Parameter.KEYWORD_ONLY, annotation=annotation)
    annotation = annotation | None if key.default is None and annotation is not Any else annotation
    return Parameter(keyword, Parameter.KEYWORD_ONLY, default=key.default, annotation=annotation)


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
