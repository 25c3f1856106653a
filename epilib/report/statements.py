"""Read a model's [claims] into statements, each with the computation that will judge it."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from epilib.algebra import relations
from epilib.analysis.stability import characteristic
from epilib.claims import formulas, quantities, theorems
from epilib.claims.equilibrium import equilibrium
from epilib.claims.formulas import Printed, read_printed
from epilib.claims.outcome import Check
from epilib.claims.subject import DISEASE_FREE, R0, Subject
from epilib.model import reading
from epilib.model.errors import InputError, place
from epilib.model.latex import latex
from epilib.model.model import Model
from epilib.report.groups import Group, filled, several

MAX_CLAIMS = 200
_COUNTS = {"unique": "exactly one", "present": "at least one", "absent": "no"}
_STABILITY = ("stable", "unstable")

Found = Iterator[tuple[str, str, Callable[[], Check]]]


class Statement(NamedTuple):
    """One claim: its `place` in the file, its words, and how to `judge` it."""

    id: str
    place: str
    where: str
    text: str
    judge: Callable[[], Check]


def statements(model: Model, subject: Subject) -> list[Statement]:
    """Every claim in the file, in order. Nothing is judged until all have been read."""
    single = isinstance(model.claims, Mapping)
    tables: Any = [model.claims] * bool(model.claims) if single else model.claims
    subjects: dict[str | None, Subject] = {None: subject}
    found: list[Statement] = []
    for number, table in enumerate(tables, 1):
        header = "[claims]" if single else f"[[claims]] number {number}"
        with place(header):
            group = Group(table, _KINDS, subjects)
        for kind in group.kinds:
            with place(f"{header} {kind}"):
                for name, text, judge in _KINDS[kind](group, group.table[kind]):
                    id = name if single else f"{number}-{name}"
                    where = group.where or f"Claim {len(found) + 1}"
                    found.append(Statement(id, f"{header} {kind}", where, text, judge))
        if len(found) > MAX_CLAIMS:
            raise InputError(f"there are more than {MAX_CLAIMS} claims. Split the file.")
    return found


def _said(printed: Printed) -> str:
    return (
        latex(printed.formula)
        if printed.digits is None
        else re.sub(r"e(.*)", r" \\times 10^{\1}", printed.digits)
    )


def _r0(group: Group, value: Any) -> Found:
    for name, item in several("R0", value):
        if relations.is_relation(item):
            if not re.fullmatch(r"\s*(?:[<>]=?|[≤≥])[^<>=≤≥]+", item):
                raise InputError(
                    f'{item!r:.80} is not understood. Write a formula, "2.5" or "> 1".'
                )
            bound = relations.inequalities(f"0 {item}", group.subject.read)[0]._replace(left=R0)
            judge = partial(quantities.threshold, bound, group.subject)
            yield name, f"At the given values, {bound}.", judge
            continue
        printed = read_printed(item, group.subject)
        if printed.formula.has(R0) and not group.subject.own_r0:
            raise InputError("the formula for R0 uses R0. Write it in the model's parameters.")
        judge = partial(quantities.reproduction, printed, group.subject)
        yield name, f"$R_0 = {_said(printed)}$.", judge


def _equilibrium(group: Group, value: Any) -> Found:
    for name, item in several("equilibrium", value):
        levels = reading.keyed(
            filled(item, '{ S = "162.86" }'), group.model.compartments, "compartment"
        )
        state = {sp.Symbol(x): group.printed(x, level) for x, level in levels.items()}
        listed = ", ".join(f"${latex(x)} = {_said(p)}$" for x, p in state.items())
        lead = f"At {group.state}," if group.at else "There is an equilibrium with"
        yield name, f"{lead} {listed}.", partial(equilibrium, state, group.at, group.subject)


def _equation(group: Group, value: Any) -> Found:
    for name, item in several("equation", value):
        stated = relations.equation(item, group.subject.read)
        judge = partial(formulas.equation, stated, group.needs_state(), group.subject)
        yield name, f"At {group.state}, {stated}.", judge


def _jacobian(group: Group, value: Any) -> Found:
    names = group.block()
    matrix, size = group.matrix(names), len(names)
    if isinstance(value, list | tuple):
        rows = [reading.items("each row", row) for row in value]
        if [len(row) for row in rows] != [size] * size:
            raise InputError(
                f"it must have {size} rows of {size}, in the order {', '.join(names)}."
            )
        cells = {f"({i + 1}, {j + 1})": (i, j) for i in range(size) for j in range(size)}
        stated = {key: group.printed(key, rows[i][j]) for key, (i, j) in cells.items()}
        judge = group.entries(stated, {key: matrix[cell] for key, cell in cells.items()})
        yield "jacobian", f"The Jacobian at {group.state} is as printed.", judge
        return
    example = '{ I.S = "beta*I" }, for the slope of the equation of I in S'
    for row, cells in reading.keyed(filled(value, example), names, "compartment").items():
        for column, cell in reading.keyed(filled(cells, example), names, "compartment").items():
            entry, printed = sp.Symbol(f"J_{row}_{column}"), group.printed(f"{row}.{column}", cell)
            judge = group.entries(
                {entry: printed}, {entry: matrix[names.index(row), names.index(column)]}
            )
            text = f"At {group.state}, the Jacobian has ${latex(entry)} = {_said(printed)}$."
            yield f"jacobian-{row}-{column}", text, judge


def _characteristic(group: Group, value: Any) -> Found:
    names, model = group.block(), group.model
    left_out = [x for x in model.state if x.name not in names]
    if feeding := [x for x in left_out if any(model.equations[k].has(x) for k in names)]:
        raise InputError(f"`block` leaves out {feeding[0]}, on which it depends. Add {feeding[0]}.")
    keys = [f"a{k}" for k in range(1, len(names) + 1)]
    given = {k.replace("A", "a"): v for k, v in filled(value, '{ a1 = "gamma + mu" }').items()}
    if len(given) < len(value):
        raise InputError("a coefficient is given twice. Keep one.")
    for key, item in reading.keyed(given, keys, "coefficient").items():
        label, printed, k = sp.Symbol(key), group.printed(key, item), keys.index(key) + 1

        def judge(label: sp.Symbol = label, printed: Printed = printed, k: int = k) -> Check:
            derived = characteristic(group.matrix(names)).all_coeffs()[k]
            return group.entries({label: printed}, {label: derived})()

        power = len(names) - k
        term = {0: "constant term", 1: r"coefficient of $\lambda$"}.get(
            power, rf"coefficient of $\lambda^{{{power}}}$"
        )
        text = (
            f"At {group.state}, the {term} in the characteristic polynomial is ${_said(printed)}$."
        )
        yield key, text, judge


def _stability(group: Group, value: Any) -> Found:
    stated = reading.member(value, _STABILITY, "kind of stability")
    judge = partial(quantities.stability, stated, group.needs_state(), group.subject)
    yield "stability", f"At the given values, {group.state} is {stated}.", judge


def _then(group: Group, value: Any) -> Found:
    with place("if"):
        texts = several("if", group.table["if"]) if "if" in group.table else []
        given = [h for _, text in texts for h in relations.inequalities(text, group.subject.read)]
    lead = f"If {' and '.join(map(str, given))}, then" if given else "For all parameters,"
    for name, item in several("then", value):
        if relations.is_relation(item):
            links = relations.inequalities(item, group.subject.read)
            text = f"{lead} {' and '.join(map(str, links))} at {group.state}."
            yield name, text, partial(theorems.chain, given, links, group.at, group.subject)
            continue
        word = reading.member(item, (*_STABILITY, *_COUNTS), "conclusion")
        if word in _COUNTS and group.at == DISEASE_FREE:
            raise InputError(f'{word!r} counts endemic states. Write at = "endemic".')
        at = None if word in _COUNTS else group.needs_state()
        text = (
            f"there is {_COUNTS[word]} endemic state" if at is None else f"{group.state} is {word}"
        )
        yield name, f"{lead} {text}.", partial(theorems.theorem, given, word, at, group.subject)


_KINDS: dict[str, Callable[[Group, Any], Found]] = {
    "R0": _r0,
    "equilibrium": _equilibrium,
    "equation": _equation,
    "jacobian": _jacobian,
    "characteristic": _characteristic,
    "stability": _stability,
    "then": _then,
}
