"""The direction of imports, and who may call the solvers, meshio and matplotlib."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import pytest
from sites import ROOT

import limitanalysis as la
from geometry.mesh.simplex import SimplexMesh
from limitanalysis.elements import mending, passes
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.upper import UpperProgram

TABLE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("\n## The parts")[1].split("\n## ")[0]
ORDER = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in TABLE.splitlines() if row.startswith("| `")]
RANKS = {part: (-row, place) for row, parts in enumerate(ORDER) for place, part in enumerate(parts)}
SOURCES = [path for package in ("geometry", "limitanalysis", "validation") for path in (ROOT / package).rglob("*.py")]


def part_of(words):
    return words[1] if words[0] == "limitanalysis" and len(words) > 1 else words[0]


@cache
def import_statements(path, *, at_load):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return [
        node for node in (tree.body if at_load else ast.walk(tree)) if isinstance(node, ast.Import | ast.ImportFrom)
    ]


def imports(path, *, at_load=False):
    """The modules that a file imports: anywhere, or only as it is loaded."""
    for node in import_statements(path, at_load=at_load):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def users(module):
    found = {path for path in SOURCES for name in imports(path) if f"{name}.".startswith(f"{module}.")}
    return {path.relative_to(ROOT).as_posix() for path in found}


def test_the_manual_lists_every_part():
    assert {part_of(path.relative_to(ROOT).with_suffix("").parts) for path in SOURCES} == set(RANKS)


@pytest.mark.parametrize(
    ("footing", "load", "cells"),
    [("strip", {}, "triangles"), ("circle", {}, "triangles"), ("square", {"inclination": 5}, "tetrahedra")],
)
@pytest.mark.slow
def test_every_shape_goes_through_one_assembly_and_one_check_on_one_type_of_mesh(monkeypatch, footing, load, cells):
    seen = set()

    def watch(owner, name, domain_at):
        true = getattr(owner, name)

        def watched(*arguments, **keywords):
            mesh = arguments[domain_at].mesh
            seen.add((true.__qualname__, type(mesh), mesh.cell_name))
            return true(*arguments, **keywords)

        monkeypatch.setattr(owner, name, watched)
        return true.__qualname__

    programs = [watch(program, "__init__", 1) for program in (LowerProgram, UpperProgram)]
    checks = [watch(caller, name, 0) for caller in (mending, passes) for name in ("check_stresses", "check_velocities")]
    result = la.solve(la.Case({"shape": footing, "width": 1}, {"cohesion": 1}, load=load), "bounds", gap=1.9)
    assert 0 < result.lower < result.upper
    assert seen == {(name, SimplexMesh, cells) for name in programs + checks}


@pytest.mark.slow
def test_the_checks_load_no_program_and_no_solver():
    checks = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in SOURCES if "verify" in path.parts]
    script = f"import sys, {', '.join(checks)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    banned = ("cvxpy", "clarabel", "limitanalysis.cone.solver", "limitanalysis.elements", "limitanalysis.mechanisms")
    assert "limitanalysis.verify.stress" in loaded and not [name for name in loaded if name.startswith(banned)]


@pytest.mark.slow
def test_no_import_within_a_function_hides_a_cycle():
    """Only a result's own plot, report, export and save may reach back."""
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    graph = {}
    for module, path in modules.items():
        names = imports(path, at_load=path.stem.endswith("result"))
        graph[module] = {name if name in modules else name.rpartition(".")[0] for name in names} & set(modules)
    TopologicalSorter(graph).prepare()


@pytest.mark.slow
def test_the_numerics_never_draw():
    assert all(
        "/plots/" in path or path.startswith("validation/") or path.endswith("result.py")
        for path in users("matplotlib")
    )


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_closed_forms_share_no_mechanics_with_the_engines():
    shared = ("mechanisms", "elements", "cone", "domain", "verify", "problem", "strength")
    assert not [path for name in shared for path in users(f"limitanalysis.{name}") if "/published/" in path]


def test_every_exported_name_is_in_the_reference():
    reference = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name in la.__all__:
        assert getattr(la, name).__doc__
        assert f"`{name}" in reference
