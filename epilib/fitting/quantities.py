"""What is observed: formulas, in which increase(...) and flow(...) count over an interval."""

import re
from collections.abc import Iterable

import sympy as sp

from epilib.algebra.signs import sign
from epilib.model import reading
from epilib.model.arithmetic import derivative
from epilib.model.errors import InputError, place
from epilib.model.model import Model
from epilib.model.parser import TIME, expression

_CALL = re.compile(r"(?<!\w)(increase|flow)\s*\(")


class Quantities:
    """`formulas` in the model's names and in the keys of `rises`.

    Each key stands for the rise of its value over the interval that ends at a row. A flow is the
    rise of a counter, which `system` has as a further compartment.
    """

    def __init__(self, model: Model, texts: Iterable[str]) -> None:
        self.model = model
        self.rises: dict[sp.Symbol, sp.Expr] = {}
        self._counters: dict[sp.Expr, sp.Symbol] = {}  # by rate
        self._names = {k: model.expr(k) for k in (*model.equations, *model.parameters, "t")}
        self._names |= model.definitions
        self.formulas = [self.read(text) for text in texts]
        self.counted = [bool(f.free_symbols & self.rises.keys()) for f in self.formulas]

    @property
    def system(self) -> Model:
        """The model with its counters."""
        model = self.model
        if not self._counters:
            return model
        more = {c.name: rate + (c if model.discrete else 0) for rate, c in self._counters.items()}
        equations = {**model.equations, **more}
        return Model(
            time=model.time, equations=equations, parameters=model.parameters, pulses=model.pulses
        )

    def read(self, text: str) -> sp.Expr:
        """One formula. A model that declares `flow` or `increase` keeps its own meaning."""
        while call := next((m for m in _CALL.finditer(text) if m[1] not in self._names), None):
            end = _closing(text, call.end())
            inside = text[call.end() : end]
            with place(f"{call[1]}({inside[:60]})"):
                level = self._counter(inside) if call[1] == "flow" else self.model.expr(inside)
            known = {value: key for key, value in self.rises.items()}
            symbol = known.get(level) or self._fresh("rise")
            self.rises[symbol] = level
            text = f"{text[: call.start()]} {symbol} {text[end + 1 :]}"
        return expression(text, self._names | {s.name: s for s in self.rises})

    def cannot_fall(self, index: int) -> bool:
        """Whether the model only ever adds to this quantity."""
        model, formula = self.model, self.formulas[index]
        if self.counted[index] or model.pulses or formula.has(TIME):
            return False
        terms = (derivative(formula, x) * model.change[x.name] for x in model.state)
        return sign(sp.expand_mul(sp.Add(*terms), deep=False)) == 1

    def _counter(self, arrow: str) -> sp.Symbol:
        model = self.model
        if not model.flows:
            raise InputError(
                "the model is written as equations, so it has no flows. Add a compartment that "
                "gathers the flow, and observe its increase(...)."
            )
        if not re.search("[>→⟶➔]", arrow):
            raise InputError("it names no flow. Write flow(S -> I).")
        ends = tuple(
            end and reading.member(end, model.compartments, "compartment")
            for end in reading.split_flow(f"{arrow}:")[:2]
        )
        if not (rates := [flow.rate for flow in model.flows if flow[:2] == ends]):
            known = dict.fromkeys(f"{a or ''} -> {b or ''}".strip() for a, b, _ in model.flows)
            raise InputError(f"the model has no such flow. It has {', '.join(known)}.")
        rate = sp.Add(*rates)
        return self._counters.setdefault(rate, self._fresh("counter"))

    def _fresh(self, stem: str) -> sp.Symbol:
        taken = {*self._names, *map(str, (*self.rises, *self._counters.values()))}
        return next(sp.Symbol(k) for n in range(len(taken)) if (k := f"{stem}{n}") not in taken)


def _closing(text: str, start: int) -> int:
    """Where the bracket that opens just before `start` is closed."""
    depth = 1
    for i, character in enumerate(text[start:], start):
        if not (depth := depth + (character == "(") - (character == ")")):
            return i
    raise InputError(f"{text[:80]!r} lacks a closing bracket. Add it.")
