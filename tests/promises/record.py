"""Records what the installed release offers.

    python tests/promises/record.py            whatever has no record yet: new keys, names, files and runs
    python tests/promises/record.py NAME...    these results again, once they have been corrected

A NAME is a key of RESULTS, field:PIPE or python:RESULT.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

sys.path[0] = str(Path(__file__).parents[1])

import numpy as np
from promises import surface
from promises.samples import FIELD_PIPES, FILES, HERE, RESULTS

import seisdmo


def output_of(line):
    """What a line prints in a copy of `files/`, less the names of this folder, user and machine."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
        variables = {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"], "DATAPATH": "./"}
        variables["D"] = os.path.abspath(os.environ.get("SEISDMO_TEST_DATA", ""))
        command = ["bash", "-o", "pipefail", "-ec", line]
        raw = subprocess.check_output(command, cwd=folder, env=os.environ | variables, stdin=subprocess.DEVNULL)
    text, separator, samples = raw.partition(b"\x0c\x0c\x04")
    if not separator:
        return raw
    text = re.sub(rb"(?m)^(seisdmo-\S+\t[^\t\n]+)\t.*$", rb"\1", text).replace(f"{folder}/".encode(), b"")
    return text + separator + samples


def update(name, found, again=()):
    """Add to a JSON record, one entry a line. What is there stays, since it has been promised."""
    path = HERE / name
    kept = json.loads(path.read_text()) if path.exists() else {}
    entries = found | {key: value for key, value in kept.items() if key not in again}
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(entries.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def field_projections(line):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(output_of(line))
        return surface.projections(seisdmo.read_cube(file.name).samples)


def main(again):
    for folder, lines in (("files", FILES), ("results", RESULTS)):
        (HERE / folder).mkdir(exist_ok=True)
        for name, line in lines.items():
            if not (HERE / folder / name).exists() or (folder == "results" and name in again):
                (HERE / folder / name).write_bytes(output_of(line))
    for name, result in surface.python_results().items():
        path = HERE / "results" / f"python-{name}.npy"
        if not path.exists() or f"python:{name}" in again:
            np.save(path, result)
    keys = {f"{command} {key}": facts for command, keys in surface.commands().items() for key, facts in keys.items()}
    update("keys.json", keys)
    update("python.json", surface.python_names())
    if os.environ.get("SEISDMO_TEST_DATA"):
        found = {name: field_projections(line) for name, line in FIELD_PIPES.items()}
        update("field.json", found, [name.removeprefix("field:") for name in again])


if __name__ == "__main__":
    main(sys.argv[1:])
