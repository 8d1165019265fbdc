"""Cached machine code is used only while all that went into it is unchanged."""

import ast
import importlib.util
import shutil
from pathlib import Path

import pytest
from every_kernel import every_kernel

import seisdmo
from seisdmo.runtime.native.cache import compiled_in

NAME = """python -c '
import sys
from seisdmo.runtime.native import cache, machine
print(cache.entry_name("{module}", "f", machine.description()))
assert "numba" not in sys.modules'"""


def name(sh, module="seisdmo.amo.kernels"):
    return sh(NAME.format(module=module), PYTHONPATH="site", PYTHONDONTWRITEBYTECODE="1").stdout


def test_the_name_follows_constants_and_releases(sh):
    shutil.copytree(Path(seisdmo.__file__).parent, "site/seisdmo", ignore=shutil.ignore_patterns("__pycache__"))
    names = [name(sh)]
    sh("echo 'UNRELATED = 1' >> site/seisdmo/plotting/figure.py")
    assert name(sh) == names[0]
    for change in (
        "echo 'LANES = 8' >> site/seisdmo/core/arrays.py",
        "echo 'FADE = 0.5' >> site/seisdmo/amo/operator.py",
        "mkdir site/numba; touch site/numba/__init__.py; echo 'version = 98' > site/numba/_version.py",
        "echo 'version = 99' > site/numba/_version.py",
        "echo 'import llvmlite; llvmlite.__version__ = \"99\"' > site/sitecustomize.py",
    ):
        sh(change)
        names.append(name(sh))
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    "line",
    [
        "from .deep.leaf import N",
        "from .deep import (  # (both)\n    other,\n    leaf as l,\n)",
        "import os, toy.deep.leaf as l",
        "if True:\n    from toy.deep \\\n import leaf",
        "from .deep.other import N",
    ],
)
def test_every_form_of_import_is_followed(sh, line):
    sh("mkdir -p site/toy/deep; cd site/toy; touch __init__.py deep/__init__.py; echo 'N = 1' > deep/leaf.py")
    Path("site/toy/deep/other.py").write_text("from ..deep.leaf import N\n" if "other import" in line else "")
    Path("site/toy/kernels.py").write_text(f"{line}\n")
    before = name(sh, "toy.kernels")
    Path("site/toy/deep/leaf.py").write_text("N = 2\n")
    assert name(sh, "toy.kernels") != before


def test_the_search_finds_what_pythons_parser_does():
    for kernels in {module for module, _ in every_kernel()}:
        found = compiled_in(kernels)
        assert "seisdmo.core.arrays" in found
        for module, text in found.items():
            package = importlib.util.find_spec(module).parent
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.ImportFrom):
                    origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                    assert origin in found or not origin.startswith("seisdmo"), (module, origin)
