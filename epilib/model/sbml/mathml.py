"""SBML's MathML trees as SymPy expressions, and back. A condition is 1 where it holds, or 0."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import libsbml
import sympy as sp

from epilib.model import arithmetic
from epilib.model.arithmetic import step
from epilib.model.errors import InputError
from epilib.model.parser import TIME, expression
from epilib.model.reading import expand
from epilib.model.text import decimal

Meaning = Callable[[str], sp.Expr]


def cannot(what: str, remedy: str = "Run the model in COPASI or libRoadRunner.") -> InputError:
    """The refusal of a part of SBML."""
    return InputError(f"epilib cannot represent {what}. {remedy}")


def _chain(holds: Callable[[Any, Any], sp.Expr]) -> Callable[..., sp.Expr]:
    return lambda *args: sp.Mul(*(holds(a, b) for a, b in pairwise(args)))


def _piecewise(*args: sp.Expr) -> sp.Expr:
    """Value, condition, ..., otherwise. With no otherwise, it is 0/0 where no condition holds."""
    if len(args) % 2 == 0:
        return _piecewise(*args, sp.S.Zero) / _OPERATIONS["or"](*args[1::2])
    result = args[-1]
    for value, holds in reversed(list(zip(args[:-1:2], args[1::2], strict=True))):
        result = _choice(holds, value, result)
    return result


def _choice(holds: sp.Expr, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """Branches that meet at a corner are written with max, which the analysis can split."""
    if holds.is_Number:
        return value if holds else otherwise
    for switch, on, off in ((holds, value, otherwise), (1 - holds, otherwise, value)):
        if isinstance(switch, sp.Heaviside):
            slope = sp.cancel((on - off) / switch.args[0])
            if not sp.denom(slope).free_symbols & switch.free_symbols:
                return off + slope * sp.Max(switch.args[0], 0)
    return holds * value + (1 - holds) * otherwise


_OPERATIONS: dict[str, Callable[..., sp.Expr]] = {  # by their names in MathML
    "plus": sp.Add,
    "minus": lambda a, b=None: -a if b is None else a - b,
    "times": sp.Mul,
    "divide": lambda a, b: a / b,
    "power": arithmetic.power,
    "root": lambda degree, x: arithmetic.power(x, 1 / degree),
    "exp": arithmetic.exp,
    "ln": sp.log,
    "log": lambda base, x: sp.log(x) / sp.log(base),
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": lambda x: sp.sin(x) / sp.cos(x),
    "sinh": lambda x: (arithmetic.exp(x) - arithmetic.exp(-x)) / 2,
    "cosh": lambda x: (arithmetic.exp(x) + arithmetic.exp(-x)) / 2,
    "tanh": sp.tanh,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "piecewise": _piecewise,
    "geq": _chain(lambda a, b: step(a - b)),
    "leq": _chain(lambda a, b: step(b - a)),
    "gt": _chain(lambda a, b: 1 - step(b - a)),
    "lt": _chain(lambda a, b: 1 - step(a - b)),
    "eq": _chain(lambda a, b: step(a - b) * step(b - a)),
    "neq": lambda a, b: 1 - step(a - b) * step(b - a),
    "not": lambda a: 1 - a,
    "and": sp.Mul,
    "or": lambda *args: 1 - sp.Mul(*(1 - a for a in args)),
    "xor": lambda *args: (1 - sp.Mul(*(1 - 2 * a for a in args))) / 2,
    "implies": lambda a, b: 1 - a * (1 - b),
}
_CONSTANTS = {
    libsbml.AST_NAME_TIME: TIME,
    libsbml.AST_NAME_AVOGADRO: sp.Integer(602214179 * 10**15),  # as SBML fixes it
    libsbml.AST_CONSTANT_PI: sp.pi,
    libsbml.AST_CONSTANT_E: sp.E,
    libsbml.AST_CONSTANT_TRUE: sp.S.One,
    libsbml.AST_CONSTANT_FALSE: sp.S.Zero,
}


_NODES = {
    sp.Add: libsbml.AST_PLUS,
    sp.Mul: libsbml.AST_TIMES,
    sp.Pow: libsbml.AST_FUNCTION_POWER,
    sp.exp: libsbml.AST_FUNCTION_EXP,
    sp.log: libsbml.AST_FUNCTION_LN,
    sp.sin: libsbml.AST_FUNCTION_SIN,
    sp.cos: libsbml.AST_FUNCTION_COS,
    sp.tanh: libsbml.AST_FUNCTION_TANH,
    sp.Abs: libsbml.AST_FUNCTION_ABS,
    sp.Min: libsbml.AST_FUNCTION_MIN,
    sp.Max: libsbml.AST_FUNCTION_MAX,
    sp.GreaterThan: libsbml.AST_RELATIONAL_GEQ,
}


def read(node: Any, meaning: Meaning, model: Any) -> sp.Expr:
    """A tree, given the `meaning` of each id and the SBML `model` that defines its functions.

    libSBML can expand functions too, but with no bound on the size of the result.
    """
    if node is None:
        raise InputError("it has no formula. Give it one.")
    if (kind := node.getType()) in _CONSTANTS:
        return _CONSTANTS[kind]
    if node.isNumber():
        return _number(node)
    if kind == libsbml.AST_NAME:
        return meaning(node.getName())
    if kind == libsbml.AST_FUNCTION_DELAY:
        raise cannot("a delay", "Replace it with a chain of compartments.")
    args = [read(child, meaning, model) for child in _operands(node)]
    if kind == libsbml.AST_FUNCTION:
        return _call(node.getName(), args, meaning, model)
    name = "rateOf" if kind == libsbml.AST_FUNCTION_RATE_OF else _name(node)
    if name not in _OPERATIONS:
        raise cannot(f"the function {name}")
    if not node.hasCorrectNumberArguments() or not (args or name in ("plus", "times", "and", "or")):
        raise InputError(f"{name} has {len(args)} arguments. Correct the formula.")
    if name != "piecewise" and not all(map(arithmetic.is_defined, args)):
        return sp.nan
    return _OPERATIONS[name](*args)


def ids(node: Any) -> Iterator[str]:
    """Every id that a tree mentions, apart from its functions."""
    if node is not None:
        if node.getType() == libsbml.AST_NAME:
            yield node.getName()
        for child in _operands(node):
            yield from ids(child)


def _name(node: Any) -> str:
    return str(node.getOperatorName() or node.getName())


def _operands(node: Any) -> list[Any]:
    """libSBML reads a long sum or product as a deep chain of pairs. This is that chain, flat."""
    found: list[Any] = []
    kind = node.getType()
    while True:
        found[:0] = map(node.getChild, range(node.getNumChildren()))
        chained = kind in (libsbml.AST_PLUS, libsbml.AST_TIMES) and node.getNumChildren()
        if not (chained and found[0].getType() == kind):
            return found
        node = found.pop(0)


def _number(node: Any) -> sp.Expr:
    if node.isRational():
        return sp.Rational(node.getNumerator(), node.getDenominator())
    if not math.isfinite(node.getValue()):
        raise cannot(f"the number {node.getValue()}", "Give a finite one.")
    if node.getType() == libsbml.AST_REAL_E:
        return expression(node.getMantissa(), {}) * expression(f"1e{node.getExponent()}", {})
    return expression(node.getValue(), {})


def _call(name: str, args: list[sp.Expr], meaning: Meaning, model: Any) -> sp.Expr:
    function = model.getFunctionDefinition(name)
    if function is None or function.getNumArguments() != len(args):
        raise InputError(f"no function {name!r:.80} takes {len(args)} arguments. Define it.")
    if "sbml.org/annotations/" in function.getAnnotationString():  # its body is only a stand-in
        raise cannot(f"the function {name:.80}")
    given = {function.getArgument(i).getName(): arg for i, arg in enumerate(args)}
    body = read(function.getBody(), lambda id: given[id] if id in given else meaning(id), model)
    return expand(body, {})


def tree(expr: sp.Basic, ids: Mapping[str, str]) -> Any:
    """`expr` as a tree, with `ids` in place of its names."""

    def node(kind: int, *children: sp.Basic) -> Any:
        made = libsbml.ASTNode(kind)
        for child in children:
            made.addChild(tree(child, ids))
        return made

    if expr in (TIME, sp.pi, sp.E):
        leaf = node(next(kind for kind, value in _CONSTANTS.items() if value == expr))
        if expr == TIME:
            leaf.setName("time")
        return leaf
    if expr.is_Symbol:
        (leaf := node(libsbml.AST_NAME)).setName(ids[expr.name])
        return leaf
    if expr.is_Rational and (expr.is_Integer or decimal(expr)):
        (leaf := node(libsbml.AST_REAL)).setValue(float(expr))
        return leaf
    if isinstance(expr, sp.Heaviside):
        return node(libsbml.AST_FUNCTION_PIECEWISE, sp.S.One, expr.args[0] >= 0, sp.S.Zero)
    if expr.is_Add and (losses := [-x for x in expr.args if x.could_extract_minus_sign()]):
        gains = sp.Add(*(x for x in expr.args if not x.could_extract_minus_sign()))
        return node(libsbml.AST_MINUS, *[gains] * (gains != 0), sp.Add(*losses))
    if expr.is_Mul or expr.is_Pow or expr.is_Rational:
        top, bottom = sp.fraction(expr, exact=True)
        if bottom != 1:
            return node(libsbml.AST_DIVIDE, top, bottom)
    if expr.func not in _NODES:
        raise InputError(f"SBML has no {expr.func.__name__}. Write the formula without it.")
    return node(_NODES[expr.func], *expr.args)
