"""A command that starts warm behaves as the installed script does."""

import pytest

pytestmark = pytest.mark.skipif("config.getoption('cold')", reason="--cold was given")


@pytest.mark.parametrize(
    "line",
    [
        "mkdir -p a; cd a; printf '0 2000' > v.txt; seisdmo velocity vel=v.txt nt=2 | seisdmo segywrite su=y",
        "seisdmo spike n1=1000 n2=9000 | seisdmo segywrite su=y | head -c 9",
        "seisdmo --version; kirchfast < /dev/null",
    ],
)
def test_streams_folder_and_status(sh, line):
    warm, cold = sh.attempt(line), sh.attempt(line, ANY="y")
    assert warm.stdout and (warm.stdout, warm.messages, warm.returncode) == (
        cold.stdout,
        cold.messages,
        cold.returncode,
    )


@pytest.mark.parametrize(("before", "is_warm"), [("", True), ("export ANY=y;", False), ("ulimit -n 99;", False)])
def test_a_variable_or_a_limit_makes_a_cold_start(sh, before, is_warm):
    """A draft is named after the process that writes it."""
    sh(f"""{before} mkfifo in
        seisdmo window input=in output=out.rsf & started=$!
        {{ printf 'n1=1000 n2=9000 in=stdin\\n\\f\\f\\4'; head -c 9000000 /dev/zero; ls > drafts
           head -c 27000000 /dev/zero; }} > in
        wait $started; echo $started > started""")
    drafts, started = ((sh.folder / name).read_text() for name in ("drafts", "started"))
    assert ".unfinished" in drafts and (f".{started.strip()}.unfinished" not in drafts) == is_warm
