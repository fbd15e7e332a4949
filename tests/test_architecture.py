"""The direction of imports, and who may call the solvers, meshio and matplotlib."""

import ast
import re

import pytest
from sites import ROOT

import limitanalysis as la

TABLE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
ORDER = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in TABLE.splitlines() if row.startswith("| `")]
RANKS = {part: (-row, place) for row, parts in enumerate(ORDER) for place, part in enumerate(parts)}
SOURCES = [path for package in ("geometry", "limitanalysis", "validation") for path in (ROOT / package).rglob("*.py")]


def part_of(words):
    return words[1] if words[0] == "limitanalysis" and len(words) > 1 else words[0]


def imports(path, *, at_load=False):
    """The modules that a file imports: anywhere, or only as it is loaded."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in tree.body if at_load else ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def users(module):
    found = {path for path in SOURCES for name in imports(path) if f"{name}.".startswith(f"{module}.")}
    return {path.relative_to(ROOT).as_posix() for path in found}


def test_the_manual_lists_every_part():
    assert {part_of(path.relative_to(ROOT).with_suffix("").parts) for path in SOURCES} == set(RANKS)


@pytest.mark.parametrize("name", ["Section", "Strength", "Problem", "Mesh", "Kinematics", "Balance", "Method"])
def test_there_is_one_of_each_type(name):
    assert sum(len(re.findall(rf"^class {name}\b", path.read_text(encoding="utf-8"), re.M)) for path in SOURCES) == 1


def test_the_numerics_never_draw():
    assert all(
        "/plots/" in path or path.startswith("validation/") or path.endswith("result.py")
        for path in users("matplotlib")
    )


def test_imports_run_one_way():
    # A result's own plot(), export() and summary reach the edge, when they are called.
    wrong = []
    for path in SOURCES:
        own = part_of(path.relative_to(ROOT).with_suffix("").parts)
        for name in imports(path, at_load=path.stem.endswith("result")):
            other = part_of(name.split("."))
            if other in RANKS and RANKS[other] > RANKS[own]:
                wrong.append(f"{path.relative_to(ROOT)} imports {name}")
    assert not wrong


@pytest.mark.parametrize(
    ("module", "only"),
    [
        ("cvxpy", "limitanalysis/cone/solver.py"),
        ("clarabel", "limitanalysis/cone/solver.py"),
        ("meshio", "limitanalysis/files/mesh_file.py"),
    ],
)
def test_one_module_calls_each_library(module, only):
    assert users(module) == {only}


def test_the_closed_forms_share_no_mechanics_with_the_engines():
    shared = ("mechanisms", "elements", "cone", "problem", "strength")
    assert not [path for name in shared for path in users(f"limitanalysis.{name}") if "/published/" in path]


def test_every_exported_name_is_in_the_reference():
    reference = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name in la.__all__:
        assert getattr(la, name).__doc__
        assert f"`{name}" in reference
