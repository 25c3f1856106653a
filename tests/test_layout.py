import ast
import subprocess
import sys
from pathlib import Path

import pytest

import epilib

PACKAGE = Path(epilib.__file__).parent
LAYERS = [
    "model", "display", "algebra", "analysis", "sweeps", "simulation", "bifurcation", "tables",
    "fitting", "claims", "report", "explorer", "papers", "book", "commands", "cli",
]  # fmt: skip


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1] for name in names if name.startswith("epilib."))


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_to_earlier_layers(layer):
    used = {name for path in (PACKAGE / layer).rglob("*.py") for name in imported_layers(path)}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_every_package_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS[:-1])


def test_analysis_and_one_solve_load_nothing_heavy():
    program = (
        "import sys, epilib; m = epilib.papers.maiti2018; epilib.r0(m); epilib.simulate(m, 1);"
        "print([name for name in ('numba', 'matplotlib', 'sphinx') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize("name", epilib.__all__)
def test_each_public_name_loads_and_is_in_the_reference(name):
    assert getattr(epilib, name).__doc__
    reference = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert f"epilib.{name}" in reference
