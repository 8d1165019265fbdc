import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
os.environ.pop("DATAPATH", None)


class Shell:
    """Runs the installed commands in an empty folder, as a user would."""

    def __init__(self, folder):
        self.folder = folder

    def attempt(self, line, timeout=280, **variables):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-ec", line],
            cwd=self.folder,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=timeout,
        )
        lines = done.stderr.decode(errors="replace").splitlines()
        done.messages = [line for line in lines if "compiling kernels" not in line]
        return done

    def __call__(self, line, **variables):
        done = self.attempt(line, **variables)
        assert done.returncode == 0, "\n".join(done.messages)
        return done

    def cube(self, line):
        """The output of a pipe, read back."""
        from seisdmo import read_cube

        self(f"{line} > result.rsf")
        return read_cube(self.folder / "result.rsf")

    def samples(self, line):
        return self.cube(line).samples

    def refuses(self, line, *words):
        """One message that holds these words, a non-zero exit, and no new file with anything in it."""
        before = set(os.listdir(self.folder))
        done = self.attempt(f"{line} > refused.rsf", timeout=120)
        errors = [message for message in done.messages if ": warning: " not in message]
        assert done.returncode != 0 and len(errors) == 1, done.messages
        assert "internal error" not in errors[0]
        assert all(word in errors[0] for word in words), errors[0]
        assert set(os.listdir(self.folder)) - before <= {"refused.rsf"}
        assert (self.folder / "refused.rsf").stat().st_size == 0

    def put(self, name, samples, header=""):
        """A packed RSF file, written without the package."""
        samples = np.asarray(samples)
        kind, dtype = ("int", "=i4") if samples.dtype.kind == "i" else ("float", "=f4")
        sizes = " ".join(f"n{i}={n}" for i, n in enumerate(samples.shape[::-1], 1))
        text = f'{sizes} d1=0.004 {header} data_format="native_{kind}" in="stdin"\n\n\x0c\x0c\x04'
        (self.folder / name).write_bytes(text.encode() + samples.astype(dtype).tobytes())


@pytest.fixture
def sh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path.parent))
    return Shell(tmp_path)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SEISDMO_TEST_DATA", "-"))
    if not folder.is_dir():
        pytest.skip("SEISDMO_TEST_DATA does not name the folder of public field data")
    return folder.resolve()


@pytest.fixture
def madagascar():
    if not shutil.which("sfdottest"):
        pytest.skip("Madagascar is not on PATH")
