"""Records what the installed seisdmo offers.

    python tests/promises/record.py                     what has no record yet: new keys, names and runs
    python tests/promises/record.py NAME...             these results again, once they have been corrected
    python tests/promises/record.py --release COMMIT    a release's keys, signatures and files

A NAME is a key of RESULTS, field:PIPE or python:RESULT. To add a release, list its commit and its new kinds of file
last in RELEASES, and run the third line with a Python in which that commit is installed.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

sys.path[0] = str(Path(__file__).parents[1])

import numpy as np
from promises import surface
from promises.releases import HERE, RELEASES, UNRELEASED, copy_files, folder_of, recorded
from promises.samples import FIELD_PIPES, RESULTS

import seisdmo


def output_of(line):
    """What a line prints among the releases' files, less the names of this folder, user and machine."""
    with tempfile.TemporaryDirectory() as folder:
        copy_files(folder)
        variables = {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"], "DATAPATH": "./"}
        variables["D"] = os.path.abspath(os.environ.get("SEISDMO_TEST_DATA", ""))
        command = ["bash", "-o", "pipefail", "-ec", line]
        raw = subprocess.check_output(command, cwd=folder, env=os.environ | variables, stdin=subprocess.DEVNULL)
    text, separator, samples = raw.partition(b"\x0c\x0c\x04")
    if not separator:
        return raw
    text = re.sub(rb"(?m)^(seisdmo-\S+\t[^\t\n]+)\t.*$", rb"\1", text).replace(f"{folder}/".encode(), b"")
    return text + separator + samples


def write_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(entries.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n" if entries else "{}\n")


def record_surface(release, earlier):
    """The keys and signatures that the earlier releases lack, or that have been widened since."""
    for name, found in (("keys.json", surface.keys()), ("python.json", surface.python_names())):
        known = {key: value for each in earlier for key, value in recorded(each, name).items()}
        path = HERE / release / name
        if release == UNRELEASED or not path.exists():
            write_json(path, {key: value for key, value in found.items() if (key, value) not in known.items()})


def record_release(release):
    folder_of(release).mkdir(parents=True, exist_ok=True)
    for name, line in RELEASES[release].items():
        if not (path := folder_of(release) / name).exists():
            path.write_bytes(output_of(line))
    record_surface(release, list(RELEASES)[: list(RELEASES).index(release)])


def field_projections(line):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(output_of(line))
        return surface.projections(seisdmo.read_cube(file.name).samples)


def record_results(again):
    for name, line in RESULTS.items():
        if not (path := HERE / "results" / name).exists() or name in again:
            path.write_bytes(output_of(line))
    for name, result in surface.python_results().items():
        if not (path := HERE / "results" / f"python-{name}.npy").exists() or f"python:{name}" in again:
            np.save(path, result)
    projections = json.loads((HERE / "field.json").read_text())
    for name, line in FIELD_PIPES.items():
        if name not in projections or f"field:{name}" in again:
            projections[name] = field_projections(line)
    write_json(HERE / "field.json", projections)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", choices=RELEASES)
    parser.add_argument("again", metavar="NAME", nargs="*")
    given = parser.parse_args()
    if given.release:
        record_release(given.release)
    record_results(given.again)
    record_surface(UNRELEASED, RELEASES)


if __name__ == "__main__":
    main()
