"""Arithmetic on trace-header fields. Python's parser reads the text, and nothing of Python's ever runs it."""

import ast
import difflib
import functools
import re
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.segy.trace_keys import INDEX, WIDTHS
from seisdmo.formats.text import shown

TRACE = "trace"  # the trace's place in the data, from 1
_Term = Callable[[Array, int], Array | float]  # of a block of rows, and the number of its first
_LONGEST = 2000  # characters
_DEEPEST = 150  # operations inside one another
_SPELLINGS = (("^", "**"), ("&&", " and "), ("||", " or "), ("\u2212", "-"))
_OPERATORS: dict[type, Callable[..., Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


def nearest_whole(values: Array) -> Array:
    """Halves go away from zero, so that a run of them keeps its even steps."""
    return np.trunc(values + np.copysign(0.5, values))


def store(rows: Array, field: str, values: Array, traces: Array) -> None:
    """Rounded, in place. `traces` numbers the rows, from 0."""
    whole, limit = nearest_whole(values), 2 ** (8 * WIDTHS[field] - 1)
    if (outside := (whole < -limit) | (whole >= limit)).any():
        raise SeisdmoError(
            f"{field}={values[outside][0]:.12g} of trace {traces[outside][0] + 1} does not fit that field, which holds "
            f"{-limit} to {limit - 1}; scale it down, or use another field"
        )
    rows[:, INDEX[field]] = whole


_FUNCTIONS: dict[str, tuple[Callable[..., Array], int]] = {
    "abs": (np.abs, 1),
    "sign": (np.sign, 1),
    "sqrt": (np.sqrt, 1),
    "round": (nearest_whole, 1),
    "floor": (np.floor, 1),
    "ceil": (np.ceil, 1),
    "int": (np.trunc, 1),
    "sin": (np.sin, 1),
    "cos": (np.cos, 1),
    "radians": (np.radians, 1),
    "degrees": (np.degrees, 1),
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}


def unknown_field(field: str) -> str:
    """The fault and its remedy."""
    close = difflib.get_close_matches(field.lower(), INDEX, 1, 0.5)
    guess = f"did you mean {close[0]}? Otherwise " if close else ""
    return f"'{shown(field)}' is no trace-header field; {guess}see the fields in use with seisdmo info"


class Expression:
    """`key` is what the user called it. Its values are float64, with 1 for true and 0 for false."""

    def __init__(self, text: str, key: str) -> None:
        self._said, self.fields = f"{key}={shown(text)}", set[str]()  # those that it reads
        for spelling, meant in _SPELLINGS:
            text = text.replace(spelling, meant)
        text = re.sub(r"(?<![\w.])0+(?=\d)", "", " ".join(text.split()))  # 007 is 7
        try:
            tree = ast.parse(text, mode="eval") if len(text) <= _LONGEST else None
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            hint = "compare with ==" if re.search("(?<![=!<>])=(?!=)", text) else "check its brackets and operators"
            raise self._refusal(f"is not an expression; {hint}") from None
        if tree is None:
            raise self._refusal(f"is over {_LONGEST} characters long; use seisdmo header table= for long lists")
        self._term = self._read(tree.body, 0)

    def _refusal(self, fault: str) -> SeisdmoError:
        return SeisdmoError(f"{self._said} {fault}")

    def values(self, rows: Array, start: int) -> Array:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self._term(rows, start), len(rows))
        if not (finite := np.isfinite(values)).all():
            raise self._refusal(
                f"has no finite value at trace {start + finite.argmin() + 1}, as after a division by zero; "
                "guard it with where(CONDITION, THEN, ELSE)"
            )
        return values

    def _read(self, node: ast.expr, depth: int) -> _Term:
        if depth > _DEEPEST:
            raise self._refusal("is nested too deeply; do it in several steps")
        read = functools.partial(self._read, depth=depth + 1)
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
                return lambda rows, start: float(number)
            case ast.Name(id=field):
                return self._field(field)
            case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
                return _applied(_OPERATORS[type(operator)], read(operand))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return _applied(_OPERATORS[type(operator)], read(left), read(right))
            case ast.BoolOp(op=operator, values=members):
                return _folded(_OPERATORS[type(operator)], [read(member) for member in members])
            case ast.Compare(left=left, ops=[ast.In() | ast.NotIn() as test], comparators=[ast.Tuple(elts=members)]):
                among = _applied(_is_among, *(read(each) for each in (left, *members)))
                return among if isinstance(test, ast.In) else _applied(np.logical_not, among)
            case ast.Compare(left=left, ops=tests, comparators=others) if all(type(t) in _OPERATORS for t in tests):
                chain = functools.partial(_chained, [_OPERATORS[type(test)] for test in tests])
                return _applied(chain, *(read(side) for side in (left, *others)))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, [read(argument) for argument in arguments])
        raise self._refusal(
            "is not allowed; use only header fields, numbers, + - * / // % **, comparisons, and, or, not, and "
            f"the functions {', '.join(_FUNCTIONS)}"
        )

    def _field(self, field: str) -> _Term:
        if field == TRACE:
            return lambda rows, start: start + 1.0 + np.arange(len(rows))
        if field not in INDEX:
            raise SeisdmoError(f"in {self._said}, {unknown_field(field)}")
        self.fields.add(field)
        return lambda rows, start: rows[:, INDEX[field]].astype(np.float64)

    def _call(self, name: str, arguments: list[_Term]) -> _Term:
        if name not in _FUNCTIONS:
            raise self._refusal(f"calls '{shown(name)}', which is no function here; use {', '.join(_FUNCTIONS)}")
        function, count = _FUNCTIONS[name]
        if name in ("min", "max") and len(arguments) > count:
            return _folded(function, arguments)
        if len(arguments) != count:
            raise self._refusal(f"gives {name} {len(arguments)} arguments; give it {count}")
        return _applied(function, *arguments)


def _is_among(values: Array, *members: Array) -> Array:
    return functools.reduce(np.logical_or, (values == member for member in members), np.array(False))


def _chained(tests: list[Callable[..., Array]], *sides: Array) -> Array:
    """As in a < b < c, with each side worked out once."""
    return functools.reduce(np.logical_and, (test(*sides[i : i + 2]) for i, test in enumerate(tests)))


def _applied(function: Callable[..., Array], *terms: _Term) -> _Term:
    return lambda rows, start: np.asarray(function(*(term(rows, start) for term in terms)), np.float64)


def _folded(function: Callable[..., Array], terms: list[_Term]) -> _Term:
    return _applied(lambda *values: functools.reduce(function, values), *terms)
