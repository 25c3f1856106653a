"""An explorer's ES module: the shared source, then functions generated from the model."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import sympy as sp
from sympy.printing.jscode import JavascriptCodePrinter

from epilib.analysis.stability import gradient, jacobian
from epilib.model import numeric
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.parser import TIME
from epilib.model.schedule import signals

_SOURCES = ("steppers", "solve", "dom", "plot", "controls", "view")  # each after its imports


def asset(name: str) -> str:
    """The text of a file beside this one."""
    return (files("epilib.explorer") / name).read_text(encoding="utf-8")


def module(model: Model, formulas: Mapping[str, list[sp.Expr]], spec: Mapping[str, Any]) -> str:
    """The whole module. `formulas` are further functions of the system, by name."""
    parts = {
        "rates": model.equations.values(),
        "initial": [model.initial[k] for k in model.equations],
    }
    if not model.discrete:
        drift = gradient(tuple(model.equations.values()), (TIME,))
        parts |= {"slopes": [*jacobian(model), *drift], "signals": dict.fromkeys(signals(model))}
    members = [f"{name}: {function(model, own)}" for name, own in {**parts, **formulas}.items()]
    jumps = (function(model, [p.set.get(x.name, x) for x in model.state]) for p in model.pulses)
    members += [f"jumps: [{', '.join(jumps)}]", f"discrete: {json.dumps(model.discrete)}"]
    system = ",\n".join([*members, f"columns: {len(formulas['plotted'])}"])
    data = json.dumps(spec).replace("<", r"\u003c")  # no text can close a script element
    return (
        f"{bundled(*_SOURCES)}\nconst system = {{\n{system}\n}};\nconst spec = {data};\n"
        "export default widget(system, spec);\n"
    )


def function(model: Model, formulas: Iterable[sp.Expr]) -> str:
    """(t, x, p, out) => out, filled with `formulas`. None of the user's names is in it."""
    names = numeric.anonymous(model)
    safe = [sp.S(formula).xreplace(names) for formula in formulas]
    shared, results = sp.cse(safe, symbols=sp.numbered_symbols("c"))
    code = _Printer({"strict": True}).doprint
    try:
        lines = [f"const {name} = {code(value)};" for name, value in shared]
        lines += [f"out[{i}] = {code(value)};" for i, value in enumerate(results)]
    except (NotImplementedError, ValueError) as error:
        cause = str(error).splitlines()[0].rpartition(": ")[2]
        raise InputError(
            f"a formula cannot run in the browser ({cause}). Write it with the functions that "
            "model files allow."
        ) from None
    return "(t, x, p, out) => {\n  " + "\n  ".join([*lines, "return out;"]) + "\n}"


@cache
def bundled(*names: str) -> str:
    """Some sources as one module, since a page opened from a file may import nothing."""
    text = "\n".join(asset(f"{name}.js") for name in names)
    return re.sub(r"^import .*\n|^export ", "", text, flags=re.MULTILINE)


class _Printer(JavascriptCodePrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return re.sub(r"^([xp])(\d+)$", r"\1[\2]", expr.name)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return repr(float(expr)).replace("inf", "Infinity")

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        argument, at_zero = map(self._print, expr.args)
        return f"([0, {at_zero}, 1][1 + Math.sign({argument})] ?? NaN)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "NaN"
