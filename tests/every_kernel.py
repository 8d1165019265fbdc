"""Finds the package's kernels without importing numba."""

import ast
from pathlib import Path

import seisdmo


def every_kernel():
    """(module, name) of each function under @kernel."""
    package = Path(seisdmo.__file__).parent
    found = {
        (".".join(path.relative_to(package.parent).with_suffix("").parts), node.name)
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef) and "kernel" in map(ast.unparse, node.decorator_list)
    }
    assert found
    return found
