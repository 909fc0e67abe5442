"""What import-linter's contracts cannot see."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support.workspace import ROOT

ACROSS_ROOMS = {"docs", "faults", "released", "support"}


def imports_of(package):
    """Each module's imports, wherever in it they stand. A package's own `__init__` is a module like any other."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }
    found = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found[name] |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                inside = (f"{node.module}.{each.name}" for each in node.names)
                found[name] |= {each if each in files else node.module for each in inside}
    return found


def circle_in(package):
    try:
        TopologicalSorter(imports_of(package)).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_no_modules_import_each_other_in_a_circle():
    assert circle_in(ROOT / "kilnwatch") == set()


@pytest.mark.parametrize("place", ["", "if TYPE_CHECKING: ", "def late(): "])
def test_a_circle_through_a_packages_own_file_is_seen(tmp_path, place):
    (package := tmp_path / "room").mkdir()
    (package / "__init__.py").write_text("from room import part", encoding="utf-8")
    (package / "part.py").write_text(f"{place}from room import NAME", encoding="utf-8")
    assert circle_in(package) == {"room", "room.part"}


def test_the_tests_folders_mirror_the_sources():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("*.py")}
    strays = {each.as_posix() for each in folders if not (ROOT / "kilnwatch" / each / "__init__.py").is_file()}
    assert strays == ACROSS_ROOMS
