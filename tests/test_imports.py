"""The one rule of the layers that import-linter cannot see, since it takes `_core` for a name of `kaffpa` itself."""

import ast
from pathlib import Path

import kaffpa

PACKAGE = Path(kaffpa.__file__).parent


def uses_the_public_names(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import) and any(alias.name == "kaffpa" for alias in node.names):
            return True
        is_from_the_top = isinstance(node, ast.ImportFrom) and node.module == "kaffpa"
        if is_from_the_top and any(alias.name in kaffpa.__all__ for alias in node.names):
            return True
    return False


def test_only_the_command_uses_the_public_names():
    assert {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py") if uses_the_public_names(path)} == {
        "_cli"
    }
