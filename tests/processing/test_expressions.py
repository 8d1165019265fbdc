"""Header expressions: their values, and that nothing else gets through."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisdmo import SeisdmoError
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.processing.headers.expressions import Expression

OFFSET, FLDR = np.array([-75, -25, 0, 25, 2**31 - 1]), np.array([1, 1, 2, 2, 7])
ROWS = np.zeros((5, len(INDEX)), np.int32)
ROWS[:, INDEX["offset"]], ROWS[:, INDEX["fldr"]] = OFFSET, FLDR


def values(text):
    return Expression(text, "cdp").values(ROWS, 10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("offset * offset", OFFSET.astype(float) ** 2),
        ("-2^2 + 007", 3),
        ("offset / 50", OFFSET / 50),
        ("round(offset / 50)", [-2, -1, 0, 1, 42949673]),
        ("offset // 50 + offset % 50", OFFSET // 50 + OFFSET % 50),
        ("trace", [11, 12, 13, 14, 15]),
        ("-30 < offset <= 25", [0, 1, 1, 1, 0]),
        ("fldr == 1 or not offset", [1, 1, 1, 0, 0]),
        ("fldr > 1 && offset != 0", [0, 0, 0, 1, 1]),
        ("(fldr > 1) + (fldr > 2) - (fldr > 0)", [-1, -1, 0, 0, 1]),
        ("fldr in (1, 7)", [1, 1, 0, 0, 1]),
        ("fldr not in (1, 7)", [0, 0, 1, 1, 0]),
        ("min(abs(offset), 50, 30 * fldr)", [30, 25, 0, 25, 50]),
        ("where(offset == 0, 9, sign(1 / offset))", [-1, -1, 9, 1, 1]),
        ("hypot(3, 4) * cos(radians(60)) + degrees(atan2(1, 1))", 47.5),
    ],
)
def test_values(text, expected):
    assert values(text) == pytest.approx(np.broadcast_to(expected, 5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ofset + 1", "did you mean offset"),
        ("fldr = 1", "compare with =="),
        ("(fldr", "brackets"),
        ("1 / offset", "trace 13"),
        ("9 ** 9 ** 9", "no finite value"),
        ("sqrt(1, 2)", "give it 1"),
        ("open(fldr)", "no function here"),
        ("fldr.real", "not allowed"),
        ("[fldr][0]", "not allowed"),
        ("'text'", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("-" * 300 + "1", "too deeply"),
        ("1+" * 2000 + "1", "table="),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, words):
    with pytest.raises(SeisdmoError, match=words):
        values(text)


def joined(parts):
    (left, first), (sign, function), (right, second) = parts
    return f"({left} {sign} {right})", function(first, second).astype(float)


LEAVES = st.just(("fldr", FLDR.astype(float))) | st.integers(0, 9).map(lambda n: (str(n), np.full(5, float(n))))
SIGNS = {"+": np.add, "-": np.subtract, "*": np.multiply, "<": np.less, "==": np.equal, "and": np.logical_and}


@given(st.recursive(LEAVES, lambda tree: st.tuples(tree, st.sampled_from([*SIGNS.items()]), tree).map(joined)))
def test_any_tree_has_the_value_of_its_parts(tree):
    assert np.array_equal(values(tree[0]), tree[1])


@given(
    st.lists(st.sampled_from([*"()+-*/%<>=!,.'[]_1e \0\u00e9", "fldr", "abs", " in ", " not ", "9e999"]), max_size=8)
)
def test_any_text_gives_finite_numbers_or_a_message(pieces):
    try:
        assert np.isfinite(values("".join(pieces))).all()
    except SeisdmoError as error:
        assert "cdp=" in str(error)
