"""Arithmetic on LANES runs at once. Each operation writes one SIMD instruction of a kernel.

A kernel is written as ordinary Python on `Lanes`, and runs once, while Numba compiles it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partialmethod, reduce
from typing import Any

import sympy as sp
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

from epilib.model.errors import InputError

LANES = 16
_REAL, _INDEX = ir.DoubleType(), ir.IntType(32)
_REALS, _BITS = ir.VectorType(_REAL, LANES), ir.VectorType(ir.IntType(64), LANES)
_ONE = 1023 << 52  # the bits of 1.0


class Lanes:
    """One number, or one truth value, for each of LANES runs."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def like(self, other: Lanes | float) -> Lanes:
        """`other`, with a plain number repeated in every lane."""
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, ir.Constant(_REALS, [float(other)] * LANES))

    def _emit(self, instruction: str, *arguments: Any, **options: Any) -> Lanes:
        return Lanes(self.builder, getattr(self.builder, instruction)(*arguments, **options))

    def _arithmetic(self, instruction: str, order: int, other: Lanes | float) -> Lanes:
        operands = (self.value, self.like(other).value)[::order]
        return self._emit(instruction, *operands, flags=["contract"])  # a*b + c may be fused

    def _compare(self, relation: str, other: Lanes | float) -> Lanes:
        return self._emit("fcmp_ordered", relation, self.value, self.like(other).value)

    __add__ = __radd__ = partialmethod(_arithmetic, "fadd", 1)
    __mul__ = __rmul__ = partialmethod(_arithmetic, "fmul", 1)
    __sub__ = partialmethod(_arithmetic, "fsub", 1)
    __truediv__ = partialmethod(_arithmetic, "fdiv", 1)
    __lt__, __le__ = partialmethod(_compare, "<"), partialmethod(_compare, "<=")
    __gt__, __ge__ = partialmethod(_compare, ">"), partialmethod(_compare, ">=")

    def __and__(self, other: Lanes) -> Lanes:
        return self._emit("and_", self.value, other.value)

    def __or__(self, other: Lanes) -> Lanes:
        return self._emit("or_", self.value, other.value)

    def __invert__(self) -> Lanes:
        return self._emit("xor", self.value, ir.Constant(self.value.type, [1] * LANES))

    def __abs__(self) -> Lanes:
        return self._builtin("fabs")

    def sqrt(self) -> Lanes:
        return self._builtin("sqrt")

    def where(self, yes: Lanes | float, no: Lanes | float) -> Lanes:
        """`yes` in the lanes where this is true, and `no` in the others."""
        return self._emit("select", self.value, self.like(yes).value, self.like(no).value)

    def at_most(self, bound: Lanes | float) -> Lanes:
        """The minimum; NaN stays NaN, as in `at_least`."""
        return (self > bound).where(bound, self)

    def at_least(self, bound: Lanes | float) -> Lanes:
        return (self < bound).where(bound, self)

    def rough_power(self, exponent: float) -> Lanes:
        """A small power, to a few per cent: the bits of a float are nearly its logarithm."""
        bits = self._emit("sitofp", self.builder.bitcast(self.value, _BITS), _REALS)
        scaled = bits * exponent + (1 - exponent) * _ONE
        return self._emit("bitcast", self.builder.fptosi(scaled.value, _BITS), _REALS)

    def call(self, name: str, *others: Lanes) -> Lanes:
        """A function of the C library, lane by lane."""
        builder, result = self.builder, self.value
        kind = ir.FunctionType(_REAL, [_REAL] * (1 + len(others)))
        function = get_or_insert_function(builder.module, kind, name)
        for lane in map(_INDEX, range(LANES)):
            arguments = [builder.extract_element(x.value, lane) for x in (self, *others)]
            result = builder.insert_element(result, builder.call(function, arguments), lane)
        return Lanes(builder, result)

    def mask(self) -> ir.Value:
        """Truth values as the bits of an integer."""
        return self.builder.zext(self.builder.bitcast(self.value, ir.IntType(LANES)), _BITS.element)

    def _builtin(self, name: str) -> Lanes:
        kind, name = ir.FunctionType(_REALS, [_REALS]), f"llvm.{name}.v{LANES}f64"
        function = get_or_insert_function(self.builder.module, kind, name)
        return self._emit("call", function, [self.value])


class Rows:
    """The table of shape (rows, LANES) on which a kernel works."""

    def __init__(self, builder: ir.IRBuilder, address: ir.Value) -> None:
        self.builder, self.start = builder, builder.inttoptr(address, _REALS.as_pointer())

    def __getitem__(self, row: int) -> Lanes:
        return Lanes(self.builder, self.builder.load(self._pointer(row), align=8))

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.builder.store(lanes.value, self._pointer(row), align=8)

    def _pointer(self, row: int) -> ir.Value:
        return self.builder.gep(self.start, [_INDEX(row)])


def _keeping_nan(pick: Callable[[Lanes, Lanes], Lanes]) -> Callable[..., Lanes]:
    return lambda *args: reduce(lambda a, b: (b >= b).where(pick(a, b), b), args)


_LIBRARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.floor)
_FUNCTIONS: dict[Any, Callable[..., Lanes]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Abs: abs,
    sp.Min: _keeping_nan(Lanes.at_most),
    sp.Max: _keeping_nan(Lanes.at_least),
    sp.sign: lambda x: (x > 0).where(1, (x < 0).where(-1, x)),
    sp.Heaviside: lambda x, middle: (x > 0).where(1, (x < 0).where(0, middle)),
    sp.re: lambda x: x,  # SymPy writes |exp(x)| as exp(re(x))
    sp.im: lambda x: x.like(0),
    **{f: operator.methodcaller("call", f.__name__) for f in _LIBRARY},
}


def evaluate(formula: sp.Expr, known: dict[sp.Expr, Lanes]) -> Lanes:
    """The value of `formula`. `known` holds its symbols, and gains each part that is computed."""
    if formula not in known:
        known[formula] = _evaluate(formula, known)
    return known[formula]


def _evaluate(formula: sp.Expr, known: dict[sp.Expr, Lanes]) -> Lanes:
    if formula.is_number:
        return next(iter(known.values())).like(float(formula))
    if formula.is_Mul or formula.is_Pow:
        number, rest = formula.as_coeff_Mul()
        if number != 1:  # so that a flow's gain and loss share one product
            return evaluate(rest, known) * float(number)
        factors = sp.Mul.make_args(formula)
        if below := [f for f in factors if f.is_Pow and f.exp.is_Number and f.exp < 0]:
            above = sp.Mul(*(f for f in factors if f not in below))
            divisor = reduce(operator.mul, (evaluate(f.base**-f.exp, known) for f in below))
            return evaluate(above, known) / divisor
        if formula.is_Pow:
            return _power(formula.base, formula.exp, known)
        return reduce(operator.mul, (evaluate(f, known) for f in factors))
    if formula.func not in _FUNCTIONS:
        raise InputError(
            f"a sweep cannot compile {formula.func.__name__}. Write the model with exp, log, sqrt, "
            "sin, cos, tanh, abs, min and max."
        )
    return _FUNCTIONS[formula.func](*(evaluate(arg, known) for arg in formula.args))


def _power(base: sp.Expr, exponent: sp.Expr, known: dict[sp.Expr, Lanes]) -> Lanes:
    x = evaluate(base, known)
    if exponent.is_Rational and exponent.q <= 2 and exponent <= 16:
        return reduce(operator.mul, [x] * int(exponent) + ([x.sqrt()] if exponent.q == 2 else []))
    return x.call("pow", evaluate(exponent, known))
