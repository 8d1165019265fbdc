"""Input far beyond what users bring is refused under a stated limit. Without the limits these would run for hours."""

import numpy as np
import pytest

from seisdmo.processing.headers.expressions import Expression


@pytest.mark.parametrize("nested", ["({} in (0,1,2))", "(-1<{}<2)"])
def test_each_part_of_an_expression_is_worked_out_once(nested):
    class Counted:
        reads = 0

        def __len__(self):
            return 3

        def __getitem__(self, index):
            self.reads += 1
            return np.array([0, 1, 7])

    text, rows = "offset", Counted()
    for _ in range(12):
        text = nested.format(text)
    assert Expression(text, "where").values(rows, 0).tolist() == [1, 1, 1] and rows.reads == 1


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("# " + "(" * 60000 + "\n0 1500", "seisdmo velocity vel=big"),
        ("# a remark\n" * 20000 + "0 1500", "seisdmo velocity vel=big"),
        ("\n" * 5_000_000 + "0 1500", "seisdmo velocity vel=big"),
        ("n1=1 " * 300_000, "seisdmo spike par=big"),
        ("", "truncate -s 70M big; seisdmo spike n1=9 | seisdmo header table=big match=fldr"),
        ("1 2 3 4\n" * 1000, "seisdmo synth grid=big"),
        ("", "kirchfast vel=2000 part=5/1000000000"),
    ],
    ids=range(7),
)
def test_limits(sh, content, line):
    (sh.folder / "big").write_text(content)
    sh.refuses(line, "limit")


def test_long_lists_are_within_the_limits(sh):
    (sh.folder / "v.par").write_text("cdp=" + ",".join(map(str, range(1, 3001))) + "\n" + "tnmo=0 vnmo=2000\n" * 3000)
    assert "3000 functions" in sh("seisdmo velocity vel=v.par table=v.txt").messages[0]


def test_a_million_missing_parts_make_a_short_message(sh):
    sh("seisdmo spike n1=20 n2=9 d2=10 | kirchfast vel=2000 part=5/1000000 > part.rsf")
    sh.refuses("seisdmo merge part.rsf", "--array=0-4,6-999999")
