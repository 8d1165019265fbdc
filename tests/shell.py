import os
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import warm_start


def need_mpi():
    if not shutil.which("mpiexec"):
        pytest.skip("the mpi extra is not installed")


def packed_rsf(samples, header):
    """Written without the package."""
    samples = np.asarray(samples)
    kind, dtype = ("int", "=i4") if samples.dtype.kind == "i" else ("float", "=f4")
    sizes = " ".join(f"n{i}={n}" for i, n in enumerate(samples.shape[::-1], 1))
    text = f'{sizes} {header} data_format="native_{kind}" in="stdin"\n\n\x0c\x0c\x04'
    return text.encode() + samples.astype(dtype).tobytes()


class Shell:
    """Runs the installed commands in an empty folder, as a user would."""

    starts_warm = True

    def __init__(self, folder):
        self.folder = folder

    def attempt(self, line, timeout=280, **variables):
        if self.starts_warm and not variables:
            variables = {"PATH": warm_start.folder() + os.pathsep + os.environ["PATH"]}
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

    def cold(self, line):
        """With each command's own start-up and imports."""
        return self(line, PATH=os.environ["PATH"])

    def cube(self, line):
        """The output of a pipe, read back."""
        from seisdmo import read_cube

        self(f"{line} > result.rsf")
        return read_cube(self.folder / "result.rsf")

    def samples(self, line):
        """They may not be all zero, since two blank results would agree. `cube` lets those through."""
        samples = self.cube(line).samples
        assert samples.any() and np.isfinite(samples).all(), f"only zeros, or not finite: {line}"
        return samples

    def refuses(self, line, *words):
        """One message that holds these words, a non-zero exit, and no new file with anything in it."""
        before = set(os.listdir(self.folder))
        done = self.attempt(f"{line} > refused.rsf", timeout=120)
        errors = [message for message in done.messages if ": warning: " not in message]
        assert done.returncode != 0 and len(errors) == 1, done.messages
        assert "internal error" not in errors[0]
        assert words and all(word in errors[0] for word in words), errors[0]
        summaries = {f"{name}.seisdmo-summary" for name in before}  # from an earlier stage, which may have ended well
        assert set(os.listdir(self.folder)) - before <= {"refused.rsf"} | summaries
        assert (self.folder / "refused.rsf").stat().st_size == 0

    def put(self, name, samples, header=""):
        (self.folder / name).write_bytes(packed_rsf(samples, f"d1=0.004 {header}"))


def warned(work, *arguments, **keys):
    """What a Python call returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return work(*arguments, **keys), " ".join(str(each.message) for each in caught)
