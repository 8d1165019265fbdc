"""scons -c removes all that flows made, and nothing else."""

import pytest

from seisdmo import read_cube

SHOTS = "seisdmo synth survey=marine nx=2 ny=2 nh=3 cables=2 nt=20"


@pytest.mark.parametrize("datapath", ["", "store/", "store/line7-"])
def test_everything_is_cleaned(sh, project, datapath):
    sh("mkdir store bins" + (f"; echo datapath={datapath} > .datapath" if datapath else ""))
    sh(f"{SHOTS} tfile=mine.rsf | seisdmo window j2=2 > given.rsf")  # the user's own, with an unnamed tfile
    project.write(
        f"Flow('shots deep/h', None, '{SHOTS} tfile=${{TARGETS[1]}}')",
        "Flow('deep/cut', 'shots', 'seisdmo window n2=8 | seisdmo window n2=4 | seisdmo put layout=hxy')",
        "Flow('twin', 'shots', 'seisdmo window n2=8')",
        "Flow('cut.sgy', 'given', 'seisdmo window n2=3 | seisdmo segywrite')",
        "Flow('back', 'cut.sgy', 'seisdmo segyread tfile=unlisted.rsf hfile=text.txt out=bins/samples')",
        "Flow('packed', 'twin', 'seisdmo put out=stdout')",
        "Flow('same', 'given', 'cat')",
    )
    before = project.files()
    assert len(project.settle("-j2")) == 7
    assert f"{datapath}twin.rsf@" in project.files()
    built = project.files()
    sh("scons -c -n")
    assert project.files() == built
    sh("scons -c")
    assert project.files() == before


def test_a_lost_binary_is_made_again(sh, project):
    sh("mkdir store; echo datapath=store/ > .datapath")
    project.write("Flow('a', None, 'seisdmo spike n1=3')")
    project.build()
    sh("rm store/a.rsf@")
    assert project.settle() == {"a.rsf"} and read_cube("a.rsf").samples.size == 3


def test_a_shared_tfile_outlives_one_of_its_flows(sh, project):
    sh(f"{SHOTS} tfile=h.rsf > shots.rsf")
    for count in (4, 5):
        project.write(f"Flow('a', 'shots', 'seisdmo window n2={count}')", "Flow('b', 'shots', 'seisdmo window n2=4')")
        assert "a.rsf" in project.settle()
    assert [read_cube(read_cube(name).header["head"]).axes[1].n for name in ("a.rsf", "b.rsf")] == [5, 4]


def test_the_users_data_are_never_cleaned(sh, project):
    sh(f"{SHOTS} tfile=h.rsf > shots.rsf; seisdmo window n2=4 < shots.rsf > by_hand.rsf")
    sh("seisdmo spike n1=3 > a.rsf; mv a.rsf renamed.rsf; echo old > notes.txt")
    project.write(
        "Flow('a', 'renamed', 'seisdmo put')",
        "Flow('cut', 'shots', 'seisdmo window n2=4')",
        "Flow('out.sgy', 'shots', 'echo new >> notes.txt && seisdmo segywrite tfile=h.rsf < $SOURCE', stdin=False)",
        "Flow('link', 'shots', 'ln -s $SOURCE $TARGET', stdin=False, stdout=False)",
    )
    before = project.files()
    sh("scons -c")
    assert project.files() == before
    project.settle()
    assert project.files() >= {"a.rsf", "cut.rsf", "out.sgy", "link.rsf"}
    sh("scons -c")
    assert project.files() == before


def test_an_edited_output_is_kept(sh, project):
    sh("seisdmo spike n1=9 n2=2 | seisdmo segywrite > in.sgy")
    project.write("Flow('a', 'in.sgy', 'seisdmo segyread hfile=text.txt')")
    sh("scons; echo remark >> text.txt; scons -c")
    assert project.files() == {"SConstruct", "in.sgy", "text.txt"}


def test_a_failed_flow_leaves_nothing(sh, project):
    project.write(f"Flow('a', None, '{SHOTS} tfile=h.rsf | seisdmo window n2=4 | seisdmo window n2=99')")
    done = sh.attempt("scons")
    assert done.returncode and "beyond axis 2" in done.messages[0] and project.files() == {"SConstruct"}
