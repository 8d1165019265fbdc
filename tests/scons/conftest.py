import pytest


class Project:
    """An SConstruct in the shell's folder."""

    def __init__(self, sh):
        self.sh = sh

    def write(self, *lines, name="SConstruct"):
        (self.sh.folder / name).write_text("\n".join(["from seisdmo.scons import Flow, Result", *lines, ""]))

    def build(self, arguments=""):
        """The first targets of the flows that ran."""
        lines = self.sh(f"scons -Q {arguments}").stdout.decode().splitlines()
        return {line.split()[-1] for line in lines if " > " in line}

    def settle(self, arguments=""):
        """Build, and check that a second build has nothing to do."""
        built = self.build(arguments)
        assert self.build(arguments) == set()
        return built

    def files(self):
        paths = (path for path in self.sh.folder.rglob("*") if path.is_file() and path.name != ".sconsign.dblite")
        return {str(path.relative_to(self.sh.folder)) for path in paths}


@pytest.fixture
def project(sh):
    return Project(sh)
