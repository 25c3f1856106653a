"""Write an epidemic model once; analyse it, simulate it, and check what is claimed about it.

The names in `__all__` are the whole public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import Any

_MODULES = {"checks": "claims.checks", "papers": "papers"}
_NAMES = {
    "model.errors": ["EpilibError", "InputError", "SolverError"],
    "model.model": ["Model"],
    "model.files": ["load", "loads"],
    "display.figures": ["axes", "colours"],
    "display.diagram": ["diagram"],
    "display.markup": ["parameter_table", "show", "table"],
    "analysis.reproduction": ["r0"],
    "analysis.equilibria": ["equilibria"],
    "analysis.endemic": ["endemic_polynomial"],
    "analysis.stability": ["jacobian", "characteristic", "routh_hurwitz", "jury"],
    "bifurcation.bifurcations": ["bifurcations"],
    "bifurcation.regimes": ["regimes"],
    "analysis.schemes": ["euler", "mickens", "critical_steps"],
    "simulation.simulate": ["simulate"],
    "simulation.sweep": ["sweep"],
    "bifurcation.cycles": ["limit_cycle"],
    "bifurcation.orbits": ["orbit_diagram", "lyapunov_exponent"],
    "fitting.fit": ["fit"],
    "tables.reading": ["read_table"],
    "claims.claim": ["Paper"],
    "explorer.explore": ["explore"],
    "report.verdicts": ["check"],
    "report.form": ["form"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"epilib.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"epilib.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'epilib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
