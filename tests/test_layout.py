"""The rules of docs/architecture.md that import-linter and ruff do not check."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def nodes(folder, pattern="*.py"):
    paths = list((ROOT / folder).rglob(pattern))
    assert paths
    return [(path, node) for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def test_no_package_file_defines_a_class():
    found = nodes("seisdmo", "__init__.py") + nodes("cli", "__init__.py")
    assert [path for path, node in found if isinstance(node, ast.ClassDef)] == []


def test_no_underscored_name_is_imported_or_passed_as_a_keyword():
    found = [(path, node) for path, node in nodes("cli") + nodes("seisdmo") if path.parent.name != "native"]
    names = [(path, node.name) for path, node in found if isinstance(node, ast.alias)]
    names += [(path, node.arg or "") for path, node in found if isinstance(node, ast.keyword)]
    assert [(path, name) for path, name in names if re.match("_[a-zA-Z]", name)] == []


def test_programs_are_laid_out_alike():
    for program in ("dmo3d", "amo", "kirchfast", "tslicemig", "mvasemb", "pstm"):
        assert (ROOT / "seisdmo" / program / "operator.py").exists() and (ROOT / "tests" / program).is_dir()
