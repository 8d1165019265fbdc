"""Variables, quotes and users' words in a flow."""

import subprocess

import pytest

from seisdmo import read_cube
from seisdmo.scons.pipe import parse_pipe

SOURCES, TARGETS = ["a.rsf", "Bob's $1 line.rsf", "z/c.txt"], ["out.rsf", "h.rsf"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$SOURCE ${SOURCE} $TARGET ${TARGET}", ["a.rsf", "a.rsf", "out.rsf", "out.rsf"]),
        ("$SOURCES ${TARGETS}", SOURCES + TARGETS),
        ("${SOURCES[1:]} ${SOURCES[-1]}", [*SOURCES[1:], "z/c.txt"]),
        ("v=${SOURCES[1]} v='${SOURCES[1]}' v=\"${SOURCES[1]}\"", [f"v={SOURCES[1]}"] * 3),
        ("title='From $SOURCES'", [f"title=From {' '.join(SOURCES)}"]),
        ("${TARGET.base}.txt ${SOURCES[2].filebase} ${TARGET.abspath}", ["out.txt", "c", "/here/out.rsf"]),
        (r"$$SOURCE \$TARGET '$SOURCEFUL'", ["$SOURCE", "$TARGET", "$SOURCEFUL"]),
        ("title=Bob's label1=Ann's", ["title=Bob's", "label1=Ann's"]),
        ("title='Bob's  line' title=\"the crews'  line\"", ["title=Bob's  line", "title=the crews'  line"]),
        (r"title='it'\''s' key=a'b c'", ["title=it's", "key=ab c"]),
        ("title=\"$5 | #3\" title='$5 > `x`' title=$5", ["title=$5 | #3", "title=$5 > `x`", "title=$5"]),
        ("a # Bob's remark\n  b \\\n c#d", ["a", "b", "c#d"]),
    ],
)
def test_the_shell_sees_the_words_that_we_do(text, words):
    pipe = parse_pipe(f"printf '%s:' {text}", SOURCES, TARGETS, "/here")
    printed = subprocess.run(["bash", "-c", pipe.line], capture_output=True, text=True, check=True).stdout
    assert printed.split(":")[:-1] == pipe.stages[0][2:] == words


def test_variables_and_apostrophes_in_a_build(sh, project):
    sh("seisdmo spike n1=3 > 'my $a.rsf'; echo 1 > x.txt; echo 2 > y.txt")
    project.write(
        """Flow('b', ['my $a'], "seisdmo put input=$SOURCE output=$TARGET title=Bob's", stdin=False, stdout=False)""",
        "both = Flow('both.txt', 'x.txt y.txt', 'cat $SOURCES')",
        "Flow('again.txt', both[0], 'cat')",
        "Flow('a.bin', 'b.rsf@', 'cat')",
    )
    project.settle()
    assert read_cube("b.rsf").header["title"] == "Bob's" and (sh.folder / "again.txt").read_text() == "1\n2\n"
    assert (sh.folder / "a.bin").stat().st_size == 12


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("seisdmo put title=crews' line", "unpaired '"),
        ('seisdmo put title="open', 'unpaired "'),
        ("cat ${TARGETS[1]}", "list that file as a target"),
        ("cat $SOURCE", "list that file as a source"),
        ("cat ${TARGET.stem}", ".filebase"),
    ],
)
def test_one_message(sh, project, flow, words):
    project.write(f"Flow('a', None, {flow!r})")
    done = sh.attempt("scons -Q")
    assert done.returncode and len(done.messages) == 1 and words in done.messages[0] and "a.rsf" in done.messages[0]
